#include "toolkit/net/archive_library.hpp"

#include <dlfcn.h>

#include "toolkit/util/error.hpp"

namespace strata {

void* function_of_libarchive(const char* name) {
    static void* const library = ::dlopen("libarchive.so.13", RTLD_LAZY);
    void* function = library != nullptr ? ::dlsym(library, name) : nullptr;
    if (function == nullptr) {
        const char* cause = ::dlerror();
        throw machine_lacks("cannot load libarchive: {}", cause != nullptr ? cause : name)
            .next("Install libarchive 3.");
    }
    return function;
}

}  // namespace strata
