#include "modulebuilder/koji/keytab.hpp"

#include <dlfcn.h>

#include "toolkit/util/process.hpp"
#include "toolkit/util/text.hpp"

namespace strata::modules {
namespace {

/// libcurl has no option for this, so it is set in the library that libcurl calls. Null means the default again.
bool choose_ticket_cache(const char* name) {
    using Choose = uint32_t (*)(uint32_t*, const char*, const char**);
    static void* const library = ::dlopen("libgssapi_krb5.so.2", RTLD_LAZY);
    const auto choose =
        library != nullptr ? reinterpret_cast<Choose>(::dlsym(library, "gss_krb5_ccache_name")) : nullptr;
    uint32_t detail = 0;
    return choose != nullptr && choose(&detail, name, nullptr) == 0;
}

}  // namespace

KeytabTicket::KeytabTicket(const std::string& principal, const fs::path& keytab) {
    const std::string cache = "FILE:" + (folder_.path() / "tickets").string();
    const auto lacking = [] {
        return machine_lacks("a login from a keytab needs kinit and the libraries of MIT Kerberos")
            .next("Install krb5-user (Debian) or krb5-workstation.");
    };
    if (!find_program("kinit")) {
        throw lacking();
    }
    const CommandResult result = run({.arguments = {"kinit", "-k", "-t", keytab, "-c", cache, "--", principal},
                                      .timeout = std::chrono::seconds(60),
                                      .close_descriptors = true});
    if (!result.ok()) {
        throw failure("no Kerberos ticket for {}: {}", principal,
                      result.timed_out ? "no answer in time" : trim(result.errors))
            .at(keytab)
            .next("Check the profile's principal and keytab.");
    }
    if (!choose_ticket_cache(cache.c_str())) {
        throw lacking();
    }
}

KeytabTicket::~KeytabTicket() {
    choose_ticket_cache(nullptr);
}

}  // namespace strata::modules
