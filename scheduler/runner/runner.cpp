#include "scheduler/runner/runner.hpp"

#include "scheduler/runner/local_runner.hpp"
#include "scheduler/runner/slurm_runner.hpp"

namespace strata {
namespace {

constexpr size_t default_slurm_jobs = 100;

}  // namespace

std::vector<Option> runner_options() {
    std::vector<Option> options = slurm_options();
    options.insert(options.begin(), {"runner", "Where builds run: local or slurm (RUNNER)", "local"});
    return options;
}

std::unique_ptr<Runner> make_runner(const Arguments& arguments, const Settings& settings,
                                    std::optional<size_t> workers) {
    if (arguments.text("runner") == "slurm") {
        const bool builds_the_tree = !settings.dry_run && !arguments.has("hold") && !arguments.flag("srpms-only");
        return std::make_unique<SlurmRunner>(settings, SlurmOptions(arguments), workers.value_or(default_slurm_jobs),
                                             builds_the_tree ? SlurmRunner::Strays::cancel : SlurmRunner::Strays::keep);
    }
    if (arguments.text("runner") != "local") {
        throw bad_input("RUNNER cannot be '{}'", arguments.text("runner")).next("Use local or slurm.");
    }
    return std::make_unique<LocalRunner>(jobs_dir(settings), workers.value_or(processor_count()));
}

}  // namespace strata
