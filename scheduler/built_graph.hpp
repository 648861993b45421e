#pragma once

#include "scheduler/plan/plan.hpp"

namespace strata {

/// Gives the nodes their final states, and adds the edges that only builds revealed, where they close no cycle.
void mark_results(Graph& graph, Plan& plan);

}  // namespace strata
