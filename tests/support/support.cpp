#include "tests/support/support.hpp"

#include <cstdio>
#include <cstdlib>

namespace strata {

std::optional<std::filesystem::path> reference_dir() {
    const char* folder = std::getenv("REFERENCE_DIR");
    if (folder != nullptr && std::filesystem::is_directory(folder)) {
        return folder;
    }
    std::puts("skipped: REFERENCE_DIR holds no reference data");
    return std::nullopt;
}

}  // namespace strata
