#pragma once

#include <filesystem>
#include <optional>

namespace strata {

/// The folder of other programs' answers, named by $REFERENCE_DIR. Without it, says that the test is skipped.
std::optional<std::filesystem::path> reference_dir();

}  // namespace strata
