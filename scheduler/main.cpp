#include <thread>

#include "scheduler/interrupt.hpp"
#include "scheduler/scheduler.hpp"
#include "toolkit/graph/graph_file.hpp"

namespace strata {
namespace {

/// Opening the roots folder clears it, but only once the kernel has ended the last process of the killed builds.
void remove_stopped_builds(const Settings& settings) {
    const fs::path folder = settings.roots_dir.empty() ? default_roots_dir(settings.build_dir) : settings.roots_dir;
    for (int attempt = 0; attempt < 100 && !list_folder(RootsDir(folder).path() / "work").empty(); ++attempt) {
        std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
}

}  // namespace
}  // namespace strata

int main(int argc, char** argv) {
    using namespace strata;
    const int status = run_tool(argc, argv, [](const std::vector<std::string>& words) {
        const Arguments arguments(scheduler_usage(), words);
        const Settings settings(arguments);
        Graph graph = read_graph(settings.artifact(arguments, "input", "cached_graph.dot"));
        const ExitStatus result = Scheduler(arguments, settings, graph).run();
        if (is_interrupted()) {
            remove_stopped_builds(settings);
        }
        return result;
    });
    pass_on_interrupt();
    return status;
}
