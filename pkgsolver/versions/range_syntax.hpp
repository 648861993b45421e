#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace strata::solver {

inline constexpr size_t max_range_length = 100'000;

struct WrittenBound {
    std::string_view version;
    bool included = true;
};

/// One alternative of a range, before its versions are given an order.
struct WrittenInterval {
    std::optional<WrittenBound> lower;
    std::optional<WrittenBound> upper;
    /// A bare version, held in `lower`: it stands for all versions that begin with it.
    bool is_prefix = false;
    /// Nothing at all was written, which allows any version.
    bool is_blank = false;
};

/// Cuts "1.2|3+<4" into its alternatives. What is between the operators is left for the caller to check.
std::vector<WrittenInterval> read_range_syntax(std::string_view text);

}  // namespace strata::solver
