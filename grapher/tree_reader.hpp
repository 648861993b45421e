#pragma once

#include "toolkit/config/settings.hpp"
#include "toolkit/graph/graph.hpp"

namespace strata {

/// A graph without nodes, from specs.json. A spec that does not parse, or that makes the same file as another, is among
/// its specs with a `fault`.
Graph read_specs_to_graph(const fs::path& file, const Settings& settings);

}  // namespace strata
