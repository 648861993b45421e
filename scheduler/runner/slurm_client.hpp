#pragma once

#include "scheduler/runner/slurm_arches.hpp"
#include "scheduler/runner/slurm_options.hpp"

// Slurm's commands. Its C library would tie a binary to one release of the cluster.
namespace strata {

/// Why a job has ended, or `none` while it has not.
enum class Ending { none, completed, failed, killed, lost, preempted, cancelled, out_of_memory, out_of_time };

struct SlurmJob {
    std::string id;
    Ending ending = Ending::none;
    std::string node;
    /// Why it is pending, if that is more than its place in the queue.
    std::string obstacle;
    std::string name;
    /// Its processes are being ended, and how it ended is not yet told.
    bool is_completing = false;
};

struct Submission {
    std::string name;
    fs::path script;
    fs::path messages;
    Resources resources;
    std::vector<std::string> excluded_nodes;
};

class SlurmClient {
public:
    explicit SlurmClient(SlurmOptions options) : options_(std::move(options)) {}

    const SlurmOptions& options() const { return options_; }
    /// What the last call that gave no answer was told.
    const std::string& complaint() const { return complaint_; }

    /// Of the partition's nodes, of which there is at least one.
    NodeLimits node_limits() const;
    /// None if the controller does not say.
    static NodeArches node_arches();
    /// The user's jobs, with those that ended lately; nothing if the controller does not answer.
    std::optional<std::vector<SlurmJob>> jobs();
    /// The job's id; nothing if the controller is busy or a quota is used up. The job may exist even then.
    std::optional<std::string> submit(const Submission& submission);
    bool cancel(const std::vector<std::string>& ids);

private:
    SlurmOptions options_;
    std::string complaint_;
};

NodeLimits parse_sinfo(std::string_view output, bool default_partition_only);
std::vector<SlurmJob> parse_squeue(std::string_view output);

}  // namespace strata
