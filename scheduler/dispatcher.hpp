#pragma once

#include "scheduler/head_start.hpp"
#include "scheduler/supplier.hpp"
#include "toolkit/report/run.hpp"

namespace strata {

/// Hands the plan's ready units to the runner, and their results to the ledger, until there is nothing more to do.
class Dispatcher {
public:
    struct Parts {
        Books books;
        Plan& plan;
        DiskLedger& ledger;
        JobMaker& jobs;
        Runner& runner;
    };

    explicit Dispatcher(Parts parts) : parts_(parts), head_start_(parts.plan, parts.jobs, parts.runner) {}

    /// Stops early on an interrupt, or when the unit `held` is ready. Returns whether that unit became ready.
    bool run(std::optional<UnitId> held);

    void stop(std::string reason) { stop_reason_ = std::move(reason); }

    const std::map<UnitId, std::vector<Span>>& spans() const { return spans_; }
    /// Why the run stopped before all was tried; empty if it did not.
    const std::string& stop_reason() const { return stop_reason_; }

private:
    struct Flight {
        /// More than one when both passes of a cycle's member come to the same key.
        std::vector<UnitId> units;
        Task task;
        Verdict verdict;
        Job job;
        Span span;
        int64_t attempts = 0;
        /// Of the tests that this build may run.
        std::string test_key;
    };

    /// Takes ready units from the plan for as long as there is room. Returns whether `held` came up.
    bool fill(std::optional<UnitId> held, Supplier& supplier);
    void prepare(UnitId id, Supplier& supplier);
    /// False if the tests have yet to run, or to be tried again.
    bool take_result_from_build(Flight& tests);
    void take_supplies(const std::string& key);
    void launch(Flight flight);
    void start(Flight& flight);
    void land(const JobEnd& end);
    void finish(const Flight& flight, const JobResult& result);
    std::string title_of(const Task& task) const;
    void show_status() const;
    int64_t now() const;

    Parts parts_;
    HeadStart head_start_;
    /// By key: those that run, and those that wait for a transfer or, after it, for a worker.
    std::map<std::string, Flight> flights_;
    std::map<std::string, Flight> grounded_;
    std::deque<std::string> supplied_;
    /// By the key of tests: their result from inside a build, and when that build ended.
    std::map<std::string, std::pair<TestResult, Span>> tested_in_build_;
    std::set<int64_t> free_workers_;
    std::map<UnitId, std::vector<Span>> spans_;
    std::set<std::string> explained_;
    std::string stop_reason_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Reads what a runner says has ended. A fault of the machine is thrown, since no other build would fare better.
JobResult result_of(const JobEnd& end, const Job& job);

}  // namespace strata
