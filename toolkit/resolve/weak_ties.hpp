#pragma once

#include "toolkit/resolve/closure.hpp"

namespace strata {

/// A candidate that a weak dependency may lift above others of its rank in the order of choice.
struct WeakTie {
    uint32_t member = 0;
    /// That of the first choice.
    size_t rank = 0;
    /// Members, where `by_base` stands for the base.
    std::vector<uint32_t> recommended_by;
    std::vector<uint32_t> suggested_by;

    static constexpr uint32_t by_base = UINT32_MAX;
};

std::vector<WeakTie> weak_ties(const Closure& closure, const Candidates& candidates);

}  // namespace strata
