#pragma once

#include "pkgsolver/core/phase.hpp"

namespace strata::solver {

struct Ordering {
    /// The positive scopes: each after all that it depends on, and otherwise in the order of the request.
    std::vector<const Scope*> order;
    /// If there is a cycle, its members instead: each requires the next, and the last the first.
    std::vector<const Scope*> cycle;
};

/// For a solved phase, whose first `requested` scopes came from the request.
Ordering order_solution(const Phase& phase, size_t requested);

}  // namespace strata::solver
