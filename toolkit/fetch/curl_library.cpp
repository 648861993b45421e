#include "toolkit/fetch/curl_library.hpp"

#include <dlfcn.h>

#include "toolkit/base/error.hpp"

namespace strata {
namespace {

CurlLibrary load() {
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
    if (const CURLcode code = start(CURL_GLOBAL_DEFAULT); code != CURLE_OK) {
        throw machine_lacks("libcurl cannot start: {}", functions.strerror(code)).next("Check its installation.");
    }
    return functions;
}

}  // namespace

const CurlLibrary& curl() {
    static const CurlLibrary functions = load();
    return functions;
}

}  // namespace strata
