#pragma once

#include "scheduler/dispatcher.hpp"

namespace strata {

/// One run of the scheduler: it opens the stores, drives the plan and writes the results.
class Scheduler {
public:
    Scheduler(const Arguments& arguments, const Settings& settings, Graph& graph);

    ExitStatus run();

private:
    ExitStatus build();
    ExitStatus pack_srpms();
    void withdraw_removed_specs();
    void write_held_job(Plan& plan, UnitId held, const Run& run);
    void credit_early_builds(Run& run) const;
    void write_results(Plan& plan, Run run);
    Stores stores() { return {digests_, records_, output_, leftovers_, keys_}; }

    const Arguments& arguments_;
    const Settings& settings_;
    SchedulerOptions options_;
    Graph& graph_;
    Descriptor lock_;
    FileDigests digests_;
    Site site_;
    Records records_;
    Output output_;
    Leftovers leftovers_;
    Sources sources_;
    Keys keys_;
    DiskLedger ledger_;
    JobMaker jobs_;
    std::unique_ptr<Runner> runner_;
};

}  // namespace strata
