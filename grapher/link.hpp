#pragma once

#include "toolkit/graph/graph.hpp"

namespace strata {

/// The nodes of the specs, an edge from each requirement to its best declared provider, and the goal ALL.
/// The result may still have cycles.
Graph link_specs(std::vector<Spec> specs, const std::vector<std::string>& prefer);

}  // namespace strata
