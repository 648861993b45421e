#pragma once

#include "pkgsolver/versions/range.hpp"

namespace strata::solver {

/// Which versions of one family are tried first: one of rez's orderers, as it applies to that family.
struct VersionOrder {
    enum class Kind : uint8_t {
        newest_first,
        oldest_first,
        /// As the repositories list them.
        as_listed,
        /// Down from `pivot`, and then the later ones, newest first.
        split,
        /// Down from just below `pivot`, and then up from it. Without a pivot, newest first.
        soft_timestamp,
    };

    Kind kind = Kind::newest_first;
    std::optional<Version> pivot;
    /// For `soft_timestamp`: of later versions that agree in their first `rank - 1` tokens, the newest comes first.
    size_t rank = 0;

    /// The greater is tried first.
    std::partial_ordering compare(const Version& a, const Version& b) const;
    std::string text() const;
};

/// Ranks two ranges, each under its family's order. Under different orders they can be unordered, as in rez.
std::partial_ordering compare_ranges(const Range& a, const VersionOrder& a_order, const Range& b,
                                     const VersionOrder& b_order);

}  // namespace strata::solver
