#include "scheduler/plan/priority.hpp"

#include <unordered_map>

#include "toolkit/graph/algorithms.hpp"
#include "toolkit/rpm/namesakes.hpp"

namespace strata {

std::vector<int64_t> critical_path_priorities(const Graph& graph, const std::vector<int64_t>& durations) {
    Adjacency adjacency = adjacency_of(graph);
    std::unordered_map<std::string_view, SpecId> guessed;
    for (SpecId id = 0; id < graph.specs.size(); ++id) {
        for (const auto& guess : graph.specs[id].guesses) {
            guessed.emplace(guess, id);
        }
    }
    Namesakes namesakes(graph.specs);
    for (NodeId id = 0; id < graph.nodes.size(); ++id) {
        const Node& node = graph.nodes[id];
        if (node.type != NodeType::remote) {
            continue;
        }
        // The plan waits for these specs too, so the chains go through them.
        if (const auto maker = guessed.find(node.capability.name); maker != guessed.end()) {
            adjacency[id].push_back(maker->second);
        }
        for (const SpecId maker : namesakes.makers_of(node.capability.name, Namesakes::Trust::sure)) {
            adjacency[id].push_back(maker);
        }
    }
    // Guessed dependencies can form cycles, so chains are measured over strong components.
    std::vector<int64_t> after(graph.nodes.size());
    const auto components = strong_components(adjacency);
    for (auto component = components.rbegin(); component != components.rend(); ++component) {
        int64_t longest = 0;
        int64_t own = 0;
        for (const NodeId id : *component) {
            longest = std::max(longest, after[id]);
            own = std::max(own, id < durations.size() ? durations[id] : 0);
        }
        for (const NodeId id : *component) {
            after[id] = longest + own;
            for (const NodeId needed : adjacency[id]) {
                after[needed] = std::max(after[needed], longest + own);
            }
        }
    }
    after.resize(graph.specs.size());
    return after;
}

}  // namespace strata
