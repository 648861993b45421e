#include "scheduler/runner/runner.hpp"

#include "scheduler/runner/local_runner.hpp"

namespace strata {

std::vector<Option> runner_options() {
    return {{"runner", "Where builds run: local (RUNNER)", "local"}};
}

std::unique_ptr<Runner> make_runner(const Arguments& arguments, const Settings& settings,
                                    std::optional<size_t> workers) {
    if (arguments.text("runner") != "local") {
        throw bad_input("RUNNER cannot be '{}'", arguments.text("runner")).next("Use local.");
    }
    return std::make_unique<LocalRunner>(jobs_dir(settings), workers.value_or(processor_count()));
}

}  // namespace strata
