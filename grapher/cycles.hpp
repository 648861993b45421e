#pragma once

#include "grapher/chooser.hpp"
#include "toolkit/graph/graph.hpp"
#include "toolkit/util/error.hpp"

namespace strata {

/// Orders the members of each build cycle as the scheduler will, and points their requirements on later members at
/// remote nodes. Returns the error for the first cycle that has no such order and that an `essential` spec needs.
std::optional<Error> cut_build_cycles(Graph& graph, Chooser& chooser, const std::vector<SpecId>& essential);

/// Run nodes that require each other come to depend on one meta node, which has all their requirements.
void merge_run_cycles(Graph& graph);

}  // namespace strata
