#include "graphpkgfetcher/fetcher.hpp"
#include "toolkit/graph/graph_file.hpp"
#include "toolkit/rpm/bad_specs.hpp"

int main(int argc, char** argv) {
    using namespace strata;
    return run_tool(argc, argv, [](const std::vector<std::string>& words) {
        const Arguments arguments(
            {"graphpkgfetcher", "Resolves the graph's remote nodes, and downloads what the coming builds need.",
             with_common_options(
                 {{"input", "graph.dot; in BUILD_DIR/pkg_artifacts by default"},
                  {"output", "cached_graph.dot; likewise"},
                  {"leave-downloads", "Leave them to the scheduler, which builds meanwhile", "", OptionKind::flag}})},
            words);
        const Settings settings(arguments);
        BuildDir build_dir(settings);
        Graph graph = read_graph(build_dir.input(arguments, Artifact::graph));
        const ExitStatus status = resolve_and_fetch(settings, build_dir, graph);
        write_graph(build_dir.output(arguments, Artifact::cached_graph), graph);
        if (arguments.flag("last-stage")) {
            refuse_bad_specs(graph.specs, settings.asked_names(), graph.specs.size());
        }
        return status;
    });
}
