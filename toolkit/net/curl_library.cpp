#include "toolkit/net/curl_library.hpp"

#include <dlfcn.h>

#include "toolkit/util/error.hpp"

namespace strata {
namespace {

CurlLibrary load_curl() {
    void* library = ::dlopen("libcurl.so.4", RTLD_LAZY);
    const auto find = [&]<typename Function>(Function& function, const char* name) {
        function = library != nullptr ? reinterpret_cast<Function>(::dlsym(library, name)) : nullptr;
        if (function == nullptr) {
            const char* cause = ::dlerror();
            throw machine_lacks("cannot load libcurl: {}", cause != nullptr ? cause : name).next("Install libcurl 4.");
        }
    };
    CurlLibrary functions;
    decltype(&curl_global_init) start = nullptr;
    find(start, "curl_global_init");
    find(functions.init, "curl_easy_init");
    find(functions.cleanup, "curl_easy_cleanup");
    find(functions.reset, "curl_easy_reset");
    find(functions.setopt, "curl_easy_setopt");
    find(functions.perform, "curl_easy_perform");
    find(functions.getinfo, "curl_easy_getinfo");
    find(functions.strerror, "curl_easy_strerror");
    find(functions.escape, "curl_easy_escape");
    find(functions.unescape, "curl_easy_unescape");
    find(functions.free, "curl_free");
    find(functions.list_append, "curl_slist_append");
    find(functions.list_free, "curl_slist_free_all");
    find(functions.url, "curl_url");
    find(functions.url_set, "curl_url_set");
    find(functions.url_get, "curl_url_get");
    find(functions.url_cleanup, "curl_url_cleanup");
    if (const CURLcode code = start(CURL_GLOBAL_DEFAULT); code != CURLE_OK) {
        throw machine_lacks("libcurl cannot start: {}", functions.strerror(code)).next("Check its installation.");
    }
    return functions;
}

}  // namespace

const CurlLibrary& curl() {
    static const CurlLibrary functions = load_curl();
    return functions;
}

}  // namespace strata
