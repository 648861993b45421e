#pragma once

#include "pkgsolver/core/solve.hpp"

namespace strata::solver {

struct FailingSubset {
    /// In the order of the request.
    std::vector<Requirement> request;
    /// No subset with fewer entries fails. False when the search for one ran out of its budget.
    bool smallest = false;
};

/// For a solve that failed. The work is bounded by a fixed number of phases, and by the solve's own limits.
FailingSubset find_failing_subset(const Solve& solve);

}  // namespace strata::solver
