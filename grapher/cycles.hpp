#pragma once

#include <functional>

#include "toolkit/graph/graph.hpp"

namespace strata {

/// Whether an older RPM of this package may be had.
using SeedTest = std::function<bool(const Package&)>;

/// Points one build requirement of each loop at a remote node, where an older RPM, a bootstrap conditional or an
/// alternative can stand in. A loop with none of these is an error.
void cut_build_cycles(Graph& graph, const SeedTest& may_have_seed);

/// Run nodes that require each other come to depend on one meta node, which has all their requirements.
void merge_run_cycles(Graph& graph);

}  // namespace strata
