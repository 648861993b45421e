#pragma once

#include <map>

#include "toolkit/util/error.hpp"

// Which nodes of a cluster with several architectures take a job.
namespace strata {

/// By node, from `scontrol show nodes --oneliner`: a feature that names an architecture, or else what the node has
/// reported. A node that has never been up has none.
using NodeArches = std::map<std::string, std::string>;
NodeArches parse_node_arches(std::string_view output);

/// The pkgworker for nodes of another architecture, which lies beside our own.
fs::path worker_for(std::string_view architecture);

/// Those of `nodes` that are of the base's architecture or, without any that can be used, of ours.
std::vector<std::string> nodes_for(const std::string& base_arch, const std::vector<std::string>& nodes,
                                   const NodeArches& arches);

}  // namespace strata
