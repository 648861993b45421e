#include "scheduler/built_graph.hpp"

#include <algorithm>

namespace strata {
namespace {

struct Revealed {
    NodeId from;
    Edge edge;
};

class EdgeFinder {
public:
    EdgeFinder(Graph& graph, Plan& plan) : graph_(graph), plan_(plan), run_nodes_(graph.specs.size()) {
        for (NodeId id = 0; id < graph.nodes.size(); ++id) {
            if (graph.nodes[id].type == NodeType::run) {
                run_nodes_[*graph.nodes[id].spec].push_back(id);
            }
        }
    }

    std::vector<Revealed> find() {
        for (NodeId id = 0; id < graph_.nodes.size(); ++id) {
            Node& node = graph_.nodes[id];
            if (node.type == NodeType::build) {
                add_new(id, plan_.units()[id].requirements, graph_.specs[id].build_requires);
            } else if (node.type == NodeType::run) {
                add_generated_requirements(id);
            } else if (const auto provider =
                           node.type == NodeType::remote && !node.spec ? provider_of(node.capability) : std::nullopt) {
                node.state = NodeState::cached;
                node.provider = graph_.specs[*graph_.nodes[*provider].spec].path;
                revealed_.push_back({id, {*provider, node.capability.text()}});
            }
        }
        return std::move(revealed_);
    }

private:
    const Package& package_of(NodeId id) const {
        return graph_.specs[*graph_.nodes[id].spec].packages[graph_.nodes[id].package];
    }

    std::optional<NodeId> provider_of(const Dependency& requirement) {
        const auto [entry, is_new] = providers_.try_emplace(requirement);
        if (const auto offer = is_new ? plan_.local_provider(requirement) : std::nullopt) {
            for (const NodeId id : run_nodes_[*offer->maker]) {
                if (package_of(id).name == offer->package->name &&
                    (!entry->second || graph_.nodes[id].capability.name == offer->package->name)) {
                    entry->second = id;
                }
            }
        }
        return entry->second;
    }

    void add_new(NodeId from, const Dependencies& all, const Dependencies& declared) {
        for (const auto& requirement : all) {
            const auto provider =
                std::ranges::binary_search(declared, requirement) ? std::nullopt : provider_of(requirement);
            if (provider && (graph_.nodes[from].type != NodeType::run || &package_of(*provider) != &package_of(from))) {
                revealed_.push_back({from, {*provider, requirement.text()}});
            }
        }
    }

    void add_generated_requirements(NodeId id) {
        const Unit& unit = plan_.units()[*graph_.nodes[id].spec];
        if (unit.state == UnitState::done) {
            const auto real = std::ranges::find(unit.verdict.result->packages, package_of(id).name, &Package::name);
            if (real != unit.verdict.result->packages.end()) {
                add_new(id, real->requirements, package_of(id).requirements);
            }
        }
    }

    Graph& graph_;
    Plan& plan_;
    std::vector<std::vector<NodeId>> run_nodes_;
    std::map<Dependency, std::optional<NodeId>> providers_;
    std::vector<Revealed> revealed_;
};

void add_acyclic(Graph& graph, const Plan& plan, const std::vector<Revealed>& revealed) {
    Adjacency adjacency = adjacency_of(graph);
    for (const auto& item : revealed) {
        adjacency[item.from].push_back(item.edge.to);
    }
    std::vector<NodeId> component_of(graph.nodes.size());
    for (const auto& component : strong_components(adjacency)) {
        std::ranges::for_each(component, [&](NodeId id) { component_of[id] = component[0]; });
    }
    for (const auto& [from, edge] : revealed) {
        auto& edges = graph.nodes[from].edges;
        if (component_of[from] != component_of[edge.to] && std::ranges::count(edges, edge.to, &Edge::to) == 0) {
            edges.push_back(edge);
        } else if (component_of[from] == component_of[edge.to] && graph.nodes[from].type == NodeType::build) {
            const NodeId cut =
                graph.add({.type = NodeType::remote,
                           .state = NodeState::cached,
                           .spec = graph.nodes[edge.to].spec,
                           .capability = graph.nodes[edge.to].capability,
                           .provider = std::string(plan.units()[from].is_settled() ? "a first pass of the build cycle"
                                                                                   : no_stand_in),
                           .cuts_cycle = true});
            graph.nodes[from].edges.push_back({cut, edge.requirement});
        }
    }
}

}  // namespace

void mark_results(Graph& graph, Plan& plan) {
    std::map<std::pair<SpecId, bool>, NodeState> states;
    for (const auto& unit : plan.units()) {
        if (unit.state == UnitState::failed || (unit.state == UnitState::done && unit.kind != UnitKind::first_pass)) {
            states[{unit.spec, unit.kind == UnitKind::test}] =
                unit.state == UnitState::done ? NodeState::up_to_date : NodeState::build_error;
        }
    }
    for (auto& node : graph.nodes) {
        if (node.type == NodeType::build || node.type == NodeType::test) {
            const auto state = states.find({*node.spec, node.type == NodeType::test});
            node.state = state != states.end() ? state->second : NodeState::build;
        }
    }
    if (const auto revealed = EdgeFinder(graph, plan).find(); !revealed.empty()) {
        add_acyclic(graph, plan, revealed);
    }
}

}  // namespace strata
