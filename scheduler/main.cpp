#include <thread>

#include "scheduler/interrupt.hpp"
#include "scheduler/scheduler.hpp"

namespace strata {
namespace {

/// Opening the roots folder clears it, but only once the kernel has ended the last process of the killed builds.
void remove_stopped_builds(const fs::path& roots_dir) {
    for (int attempt = 0; attempt < 100 && !RootsDir::unfinished_in(RootsDir(roots_dir).path()).empty(); ++attempt) {
        std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
}

}  // namespace
}  // namespace strata

int main(int argc, char** argv) {
    using namespace strata;
    const int status = run_tool(argc, argv, [](const std::vector<std::string>& words) {
        const Settings settings(Arguments(scheduler_usage(), words));
        BuildDir build_dir(settings);
        const ExitStatus result = Scheduler(settings, build_dir).run();
        if (is_interrupted()) {
            remove_stopped_builds(build_dir.roots());
        }
        return result;
    });
    pass_on_interrupt();
    return status;
}
