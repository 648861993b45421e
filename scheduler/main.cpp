#include "scheduler/interrupt.hpp"
#include "scheduler/scheduler.hpp"
#include "toolkit/graph/graph_file.hpp"

int main(int argc, char** argv) {
    using namespace strata;
    const int status = run_tool(argc, argv, [](const std::vector<std::string>& words) {
        const Arguments arguments(scheduler_usage(), words);
        const Settings settings(arguments);
        Graph graph = read_graph(settings.artifact(arguments, "input", "cached_graph.dot"));
        return Scheduler(arguments, settings, graph).run();
    });
    pass_on_interrupt();
    return status;
}
