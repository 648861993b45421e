#pragma once

#include "scheduler/dispatcher.hpp"
#include "scheduler/standstill.hpp"

namespace strata {

/// One run of the scheduler: it opens the stores, drives the plan and writes the results.
class Scheduler {
public:
    /// The caller holds the locks.
    Scheduler(const Settings& settings, const SchedulerOptions& options, BuildDir& build_dir);

    ExitStatus run(const Standstill& standstill);

private:
    /// Reads the graph, and meanwhile on another thread what earlier runs have left.
    std::unique_ptr<Earlier> read_inputs();
    ExitStatus build();
    ExitStatus build_base_packages();
    void write_held_job(Plan& plan, UnitId held);
    void write_run(Run run);
    void credit_base_stage(Run& run) const;
    void write_results(Plan& plan, Run run);
    Books books() { return {settings_, options_, graph_.specs, stores_, sources_, keys_}; }

    const Settings& settings_;
    const SchedulerOptions& options_;
    BuildDir& build_dir_;
    Graph graph_;
    Stores stores_;
    Sources sources_;
    Keys keys_;
    DiskLedger ledger_;
    JobMaker jobs_;
    std::unique_ptr<Runner> runner_;
};

}  // namespace strata
