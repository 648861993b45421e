#include "scheduler/options.hpp"

#include "scheduler/runner/runner.hpp"

namespace strata {

SchedulerOptions::SchedulerOptions(const Arguments& arguments)
    : stop_on_failure(arguments.flag("stop-on-failure")),
      retries(arguments.number("retries", 0, 100).value_or(0)),
      timeout(*arguments.duration("timeout")),
      max_cascade(arguments.number("max-cascading-rebuilds", -1)),
      force_cascade(arguments.flag("force-cascade")),
      use_ccache(arguments.flag("use-ccache")),
      keep_trees(!arguments.flag("cleanup")),
      build_cache(arguments.text("build-cache")),
      build_cache_is_read_only(arguments.flag("build-cache-read-only")),
      order_file(arguments.text("order-file")),
      hold(arguments.text("hold")),
      held_job(hold.empty() ? "" : arguments.required("held-job")),
      srpms_only(arguments.flag("srpms-only")) {
    if (const int64_t count = arguments.number("workers", 0, 100'000).value_or(0); count > 0) {
        workers = count;
    }
    if (max_cascade == -1) {
        max_cascade.reset();
    }
}

Usage scheduler_usage() {
    constexpr auto flag = OptionKind::flag;
    std::vector<Option> options{
        {"input", "cached_graph.dot; in BUILD_DIR/pkg_artifacts by default"},
        {"output", "built_graph.dot; likewise"},
        {"workers", "Builds at a time; 0 for one per processor (CONCURRENT_PACKAGE_BUILDS)"},
        {"stop-on-failure", "Start no build after one has failed (STOP_ON_PKG_FAIL)", "", flag},
        {"retries", "Further attempts at a failed build (PACKAGE_BUILD_RETRIES)"},
        {"timeout", "Longest time for one build; 0 for no limit (PACKAGE_BUILD_TIMEOUT)", "8h"},
        {"max-cascading-rebuilds", "How many levels of dependents a change rebuilds (MAX_CASCADING_REBUILDS)"},
        {"force-cascade", "Rebuild dependents even if a rebuild changed nothing (FORCE_CASCADE)", "", flag},
        {"use-ccache", "Keep a compiler cache for each package (USE_CCACHE)", "", flag},
        {"cleanup", "Remove the trees of successful builds (CLEANUP_PACKAGE_BUILDS)", "y", flag},
        {"build-cache", "Folder or URL of a cache that machines share (BUILD_CACHE)"},
        {"build-cache-read-only", "Add nothing to that cache (BUILD_CACHE_READ_ONLY)", "", flag},
        {"order-file", "JSON that says which specs each spec comes after and may see"},
        {"hold", "Build only what this spec's root needs, and write its job to --held-job"},
        {"held-job", "That file; 'pkgworker --job' opens a shell with it"},
        {"srpms-only", "Pack SRPMs into BUILD_DIR/INTERMEDIATE_SRPMS, and build nothing", "", flag},
    };
    const auto for_runners = runner_options();
    options.insert(options.end(), for_runners.begin(), for_runners.end());
    return {"scheduler", "Builds the packages of a graph, in order, each in a clean root.",
            with_common_options(options)};
}

}  // namespace strata
