#pragma once

#include "scheduler/runner/runner.hpp"
#include "scheduler/runner/slurm_client.hpp"
#include "scheduler/runner/slurm_spool.hpp"

namespace strata {

/// Runs each job as a Slurm job, which outlives a killed scheduler and is adopted by the next.
///
/// A good result is taken as soon as it shows in the shared folder. Any other ending waits for Slurm's word, since a
/// build that lost its compiler to a limit looks like one that failed.
class SlurmRunner : public Runner {
public:
    /// What becomes of a killed run's jobs that this run does not ask for.
    enum class Strays { keep, cancel };

    SlurmRunner(const BuildDir& build_dir, SlurmOptions options, size_t capacity, Strays strays);
    ~SlurmRunner() override;

    size_t capacity() const override { return capacity_; }
    void start(Job job, const JobResult* last) override;
    std::vector<JobEnd> wait(int interrupt) override;

private:
    using Clock = std::chrono::steady_clock;

    struct Flight {
        Job job;
        Ticket ticket;
        /// Empty until Slurm is known to have the job.
        std::string id;
        /// Its result says that it failed. Slurm has yet to tell whether a limit was the cause.
        bool awaits_verdict = false;
        bool is_over = false;
        int losses = 0;
        int node_faults = 0;
        std::optional<Clock::time_point> completed_at;
    };
    struct Stray {
        Ticket ticket;
        std::string id;
    };

    void open(const std::string& base_arch);
    /// Those of our folder by token, or nothing if Slurm does not answer.
    std::optional<std::map<std::string, SlurmJob>> our_jobs();
    bool adopt(Flight& flight);
    void submit(Flight& flight, const Resources& resources);
    void send(Flight& flight);
    void note_silence();

    void collect_results();
    void poll_slurm();
    void settle(Flight& flight, const SlurmJob& job);
    void retry(Flight& flight, std::string_view cause, const std::optional<Resources>& resources);
    void blame_node(Flight& flight, const std::string& node, const std::string& message);
    void end(Flight& flight, const std::string& fault);
    void cancel_and_wait(bool with_strays);

    SlurmClient slurm_;
    SlurmSpool spool_;
    fs::path jobs_dir_;
    size_t capacity_;
    Strays stray_policy_;
    /// Empty until the first job starts.
    NodeLimits nodes_;
    std::map<std::string, int> faults_by_node_;
    std::vector<std::string> excluded_nodes_;
    /// Those of the partition that are left out of `nodes_` for their architecture.
    std::vector<std::string> unfit_nodes_;
    /// Both by key.
    std::map<std::string, Flight> flights_;
    std::map<std::string, Stray> strays_;
    /// Tokens of jobs that have given their result, and may need a moment more to end.
    std::set<std::string> delivered_;
    std::vector<JobEnd> ended_;
    std::set<std::string> told_obstacles_;
    /// Slurm has turned a submission down for now, so none is tried before the next poll.
    bool is_holding_back_ = false;
    Clock::time_point polled_at_;
    std::optional<Clock::time_point> silent_since_;
};

}  // namespace strata
