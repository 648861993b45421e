#pragma once

#include "toolkit/resolve/closure.hpp"

namespace strata {

/// A `Recommends` or a `Suggests` that speaks for a candidate.
struct Wish {
    /// The member that has it, or nothing for a package of the base.
    std::optional<uint32_t> wisher;
    /// Set if it is more than a choice of single packages, as `(a if b)` is.
    std::optional<Formula> complex;
};

/// A candidate that a weak dependency may lift above others of its rank in the order of choice.
struct WeakTie {
    uint32_t member = 0;
    /// That of the first choice.
    size_t rank = 0;
    std::vector<Wish> recommended_by;
    std::vector<Wish> suggested_by;
};

std::vector<WeakTie> weak_ties(const Closure& closure, const Candidates& candidates);

}  // namespace strata
