#pragma once

#include <functional>

#include "toolkit/graph/graph.hpp"

namespace strata {

/// For each vertex, those it points at.
using Adjacency = std::vector<std::vector<uint32_t>>;

Adjacency adjacency_of(const Graph& graph);

/// Every strongly connected component, sorted within, and each after all that it points at.
std::vector<std::vector<uint32_t>> strong_components(const Adjacency& adjacency);

/// A component is a cycle unless it is one vertex that does not point at itself.
bool is_cycle(const Adjacency& adjacency, const std::vector<uint32_t>& component);

/// The vertices of a shortest path of at least one edge, both ends included. Empty if there is none.
std::vector<uint32_t> shortest_path(const Adjacency& adjacency, uint32_t from,
                                    const std::function<bool(uint32_t)>& is_end);

/// The shortest loop through any of `starts`, with its first vertex repeated at the end.
std::vector<uint32_t> shortest_loop(const Adjacency& adjacency, const std::vector<uint32_t>& starts);

/// Whether each vertex can be reached from `starts`, which count as reached.
std::vector<bool> reachable_from(const Adjacency& adjacency, std::vector<uint32_t> starts);

}  // namespace strata
