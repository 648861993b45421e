#pragma once

#include <archive.h>
#include <archive_entry.h>

namespace strata {

/// Loads libarchive on first use. With libxml2 and ICU it would be a quarter of every tool's start-up, and most runs
/// unpack nothing.
void* function_of_libarchive(const char* name);

}  // namespace strata

/// LIBARCHIVE(read_new)() calls archive_read_new().
#define LIBARCHIVE(name)                                                                                   \
    ([] {                                                                                                  \
        static const auto function =                                                                       \
            reinterpret_cast<decltype(&archive_##name)>(strata::function_of_libarchive("archive_" #name)); \
        return function;                                                                                   \
    }())
