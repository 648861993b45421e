#include "grapher/link.hpp"

#include <algorithm>
#include <unordered_map>

#include "toolkit/rpm/choice.hpp"
#include "toolkit/util/error.hpp"
#include "toolkit/util/log.hpp"

namespace strata {
namespace {

class Linker {
public:
    Linker(Graph& graph, Chooser& chooser) : graph_(graph), chooser_(chooser) {
        for (SpecId id = 0; id < graph.specs.size(); ++id) {
            graph.add({.type = NodeType::build, .state = NodeState::build, .spec = id});
        }
        for (SpecId id = 0; id < graph.specs.size(); ++id) {
            const auto& packages = graph.specs[id].packages;
            for (uint32_t index = 0; index < packages.size(); ++index) {
                first_run_nodes_[&packages[index]] = static_cast<NodeId>(graph.nodes.size());
                for (const auto& provide : packages[index].provides) {
                    graph.add({.type = NodeType::run, .spec = id, .package = index, .capability = provide});
                }
            }
        }
    }

    void link_build(SpecId id) {
        const Spec& spec = graph_.specs[id];
        auto edges = edges_of(chooser_.links_of_build(id, spec.build_requires));
        graph_.nodes[id].edges = std::move(edges);
        if (spec.run_tests) {
            edges = edges_of(chooser_.links_of_build(id, spec.test_requires));
            edges.insert(edges.begin(), {id});
            graph_.add({.type = NodeType::test, .state = NodeState::build, .spec = id, .edges = edges});
        }
    }

    void link_packages(SpecId id) {
        for (const auto& package : graph_.specs[id].packages) {
            auto edges = edges_of(chooser_.links_of_package(package));
            edges.insert(edges.begin(), {id});
            for (size_t index = 0; index < package.provides.size(); ++index) {
                graph_.nodes[first_run_nodes_.at(&package) + index].edges = edges;
            }
        }
    }

private:
    std::vector<Edge> edges_of(const std::vector<Link>& links) {
        std::vector<Edge> edges;
        for (const auto& link : links) {
            const bool is_local = link.provider && link.provider->tier == Tier::declared;
            edges.push_back({is_local ? run_node(link) : remote_node(link), link.requirement});
        }
        std::ranges::sort(edges);
        edges.erase(std::unique(edges.begin(), edges.end(), [](const Edge& a, const Edge& b) { return a.to == b.to; }),
                    edges.end());
        return edges;
    }

    /// That of the first provide which the requirement asks for.
    NodeId run_node(const Link& link) const {
        const Package& package = *link.provider->package;
        Dependencies leaves;
        collect_leaves(link.formula, leaves);
        const auto provide =
            std::find_first_of(leaves.begin(), leaves.end(), package.provides.begin(), package.provides.end(),
                               [](const Dependency& leaf, const Dependency& item) { return leaf.is_met_by(item); });
        return first_run_nodes_.at(&package) +
               static_cast<NodeId>(provide_meeting(package, *provide) - package.provides.data());
    }

    /// Also stands for a conditional requirement that leads to no local package.
    NodeId remote_node(const Link& link) {
        const auto [entry, added] = remotes_.emplace(link.formula.text(), 0);
        if (added) {
            Node node{.type = NodeType::remote,
                      .state = NodeState::unresolved,
                      .capability = Dependency::parse(entry->first)};
            if (link.provider) {
                node.state = NodeState::cached;
                node.spec = link.provider->maker;
                node.provider = "the toolchain manifest";
            }
            entry->second = graph_.add(std::move(node));
        }
        return entry->second;
    }

    Graph& graph_;
    Chooser& chooser_;
    /// A package has one run node for each of its provides, in their order.
    std::unordered_map<const Package*, NodeId> first_run_nodes_;
    std::unordered_map<std::string, NodeId> remotes_;
};

}  // namespace

void link_specs(Graph& graph, Chooser& chooser) {
    Linker linker(graph, chooser);
    const auto spec_count = static_cast<SpecId>(graph.specs.size());
    for (const auto link : {&Linker::link_build, &Linker::link_packages}) {
        for (SpecId id = 0; id < spec_count; ++id) {
            log::show_progress(link == &Linker::link_build ? "Graphing builds" : "Graphing packages", id, spec_count);
            try {
                (linker.*link)(id);
            } catch (Error& error) {
                throw error.at(graph.specs[id].path);
            }
        }
    }
    Node goal{.type = NodeType::goal, .capability = {"ALL"}};
    for (NodeId id = spec_count; id < graph.nodes.size(); ++id) {
        if (graph.nodes[id].type != NodeType::remote) {
            goal.edges.push_back({id});
        }
    }
    graph.add(std::move(goal));
}

}  // namespace strata
