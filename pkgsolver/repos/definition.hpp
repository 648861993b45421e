#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace strata::solver {

inline constexpr size_t max_definition_size = size_t{4} << 20;
/// Counting `requires` once for each variant.
inline constexpr size_t max_requirements_per_package = 1'000'000;

struct WrittenRequirement {
    std::string text;
    size_t line = 0;
};

using WrittenList = std::vector<WrittenRequirement>;

/// What the solver needs of a package.py, a package.yaml or a line of an index, as it is written there.
struct Definition {
    WrittenList requirements;
    std::vector<WrittenList> variants;
    std::optional<int64_t> timestamp;
    /// Why the requirements, or the timestamp, could not be read: a whole message with file and line.
    std::string problem;
    std::string timestamp_problem;
};

/// These report what is wrong with the text in `problem`, since it matters only if a solve considers the package.
Definition read_package_py(std::string_view text, const std::string& file);
Definition read_package_yaml(const std::string& text, const std::string& file);

}  // namespace strata::solver
