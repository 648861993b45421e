#include "scheduler/runner/slurm_runner.hpp"

#include <poll.h>

#include <algorithm>
#include <thread>

#include "toolkit/util/log.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

using namespace std::chrono_literals;

constexpr int folder_poll_milliseconds = 50;
constexpr auto slurm_poll = 5s;
constexpr auto verdict_poll = 1s;
/// NFS caches what it knows of a folder for up to a minute.
constexpr auto longest_result_delay = 90s;
constexpr auto longest_silence = 30min;
constexpr auto longest_cancellation = 45s;
constexpr int max_losses = 10;
constexpr int max_faults_of_a_node = 2;
constexpr int max_node_faults_of_a_job = 3 * max_faults_of_a_node;

bool is_good(const std::optional<JobResult>& result) {
    return result && (result->outcome == JobOutcome::built || result->outcome == JobOutcome::needs_more);
}

/// Without control groups Slurm tells of a passed memory limit only in the job's output.
bool tells_of_memory(const std::string& messages) {
    constexpr std::array signs{"xceeded job memory limit", "exceeded memory limit", "oom-kill", "oom_kill"};
    return std::ranges::any_of(signs, [&](const char* sign) { return messages.find(sign) != std::string::npos; });
}

}  // namespace

// The spool is not in the folder of jobs, which every local run clears, the base stage included.
SlurmRunner::SlurmRunner(const BuildDir& build_dir, SlurmOptions options, size_t capacity, Strays strays)
    : slurm_(std::move(options)),
      spool_(build_dir.path_of(CacheFolder::slurm)),
      jobs_dir_(build_dir.path_of(CacheFolder::jobs)),
      capacity_(capacity),
      stray_policy_(strays) {}

SlurmRunner::~SlurmRunner() {
    // A run that ends over a mistyped variable must not cost the work of the killed one.
    const bool with_strays = stray_policy_ == Strays::cancel && std::uncaught_exceptions() == 0;
    try {
        if (!flights_.empty() || (with_strays && spool_.exists())) {
            cancel_and_wait(with_strays);
        }
        remove_cache_entries(jobs_dir_);
    } catch (const std::exception& problem) {
        log::warn("Slurm jobs may still be running; the next run adopts or cancels them: {}", problem.what());
    }
}

void SlurmRunner::cancel_and_wait(bool with_strays) {
    std::set<std::string> own;
    for (const auto& [key, flight] : flights_) {
        own.insert(flight.ticket.token);
    }
    const auto deadline = Clock::now() + longest_cancellation;
    for (bool is_first = true; Clock::now() < deadline; is_first = false) {
        const auto jobs = our_jobs();
        std::vector<std::string> ids;
        for (const auto& [token, job] : jobs.value_or(std::map<std::string, SlurmJob>())) {
            if (job.ending == Ending::none && (own.contains(token) || (with_strays && !delivered_.contains(token)))) {
                ids.push_back(job.id);
            }
        }
        if (!jobs || (is_first && !slurm_.cancel(ids))) {
            throw failure("{}", slurm_.complaint());
        }
        if (ids.empty()) {
            break;
        }
        if (is_first) {
            log::info("Cancelled {} Slurm job{}", ids.size(), ids.size() == 1 ? "" : "s");
        }
        std::this_thread::sleep_for(500ms);
    }
    for (const auto& [key, flight] : flights_) {
        spool_.discard(flight.ticket);
    }
    if (with_strays) {
        spool_.clear();
    }
}

std::optional<std::map<std::string, SlurmJob>> SlurmRunner::our_jobs() {
    auto all = slurm_.jobs();
    polled_at_ = Clock::now();
    if (!all) {
        return std::nullopt;
    }
    std::map<std::string, SlurmJob> ours;
    for (auto& job : *all) {
        if (const auto token = spool_.token_in(job.name)) {
            ours[*token] = std::move(job);
        }
    }
    return ours;
}

/// Learns the cluster, and what a killed run has left that is of use.
void SlurmRunner::open(const std::string& base_arch) {
    const NodeLimits all = slurm_.node_limits();
    std::vector<std::string> names;
    std::ranges::transform(all, std::back_inserter(names), &NodeLimits::value_type::first);
    for (const auto& name : nodes_for(base_arch, names, SlurmClient::node_arches())) {
        nodes_.insert(*all.find(name));
    }
    std::ranges::copy_if(names, std::back_inserter(unfit_nodes_),
                         [&](const std::string& name) { return !nodes_.contains(name); });
    polled_at_ = Clock::now();
    if (!spool_.exists()) {
        return;
    }
    const auto jobs = our_jobs();
    if (!jobs) {
        throw machine_lacks("Slurm does not answer: {}", slurm_.complaint()).next("Run again when squeue works.");
    }
    for (auto& ticket : spool_.tickets()) {
        const auto job = jobs->find(ticket.token);
        if (job != jobs->end() && job->second.ending == Ending::none && !job->second.is_completing) {
            strays_[ticket.key] = {ticket, job->second.id};
        } else if (is_good(spool_.result_of(ticket))) {
            strays_[ticket.key] = {ticket};
        }
    }
}

bool SlurmRunner::adopt(Flight& flight) {
    if (auto found = strays_.extract(flight.job.key)) {
        flight.ticket = found.mapped().ticket;
        flight.id = found.mapped().id;
        log::info("Adopted the {} of {} from an earlier run", flight.id.empty() ? "result" : "Slurm job " + flight.id,
                  flight.job.name);
        return true;
    }
    // A killed run's job that writes this log builds an older state of this spec, and is of no use now.
    std::erase_if(strays_, [&](const auto& entry) {
        const Stray& stray = entry.second;
        return stray.ticket.log == flight.job.log && !stray.id.empty() && slurm_.cancel({stray.id});
    });
    return false;
}

void SlurmRunner::start(Job job, const JobResult* last) {
    if (nodes_.empty()) {
        open(job.base_arch);
    }
    const std::string key = job.key;
    Flight& flight = flights_[key] = {std::move(job)};
    if (!adopt(flight)) {
        submit(flight, slurm_.options().resources.first_request(flight.job, last, nodes_));
    }
}

void SlurmRunner::submit(Flight& flight, const Resources& resources) {
    // A job that was given up for lost may still be writing to the old file.
    fs::remove(flight.job.log);
    flight.ticket = spool_.issue(flight.job, resources, slurm_.options().roots_dir);
    flight.id.clear();
    flight.awaits_verdict = false;
    flight.completed_at.reset();
    send(flight);
}

void SlurmRunner::send(Flight& flight) {
    if (is_holding_back_) {
        return;
    }
    const Ticket& ticket = flight.ticket;
    std::vector<std::string> excluded = unfit_nodes_;
    std::ranges::copy(excluded_nodes_, std::back_inserter(excluded));
    const auto id = slurm_.submit({SlurmSpool::job_name(flight.job.spec_name, ticket), spool_.script_of(ticket),
                                   spool_.messages_of(ticket), ticket.resources, excluded});
    flight.id = id.value_or("");
    is_holding_back_ = !id;
    if (id) {
        log::debug("{} is Slurm job {} with {}", flight.job.name, *id, ticket.resources.text());
    } else if (told_obstacles_.insert(slurm_.complaint()).second) {
        log::warn("Slurm takes no more jobs for now, so builds wait: {}", slurm_.complaint());
    }
}

std::vector<JobEnd> SlurmRunner::wait(int interrupt) {
    const auto deadline = Clock::now() + 1s;
    for (pollfd stop{interrupt, POLLIN, 0};;) {
        const bool is_urgent =
            std::ranges::any_of(flights_, [](const auto& entry) { return entry.second.awaits_verdict; });
        if (Clock::now() - polled_at_ >= (is_urgent ? verdict_poll : slurm_poll)) {
            poll_slurm();
        }
        collect_results();
        if (!ended_.empty() || Clock::now() >= deadline || ::poll(&stop, 1, folder_poll_milliseconds) != 0) {
            break;
        }
    }
    std::erase_if(flights_, [](const auto& entry) { return entry.second.is_over; });
    return std::exchange(ended_, {});
}

void SlurmRunner::collect_results() {
    const auto finished = spool_.finished();
    for (auto& [key, flight] : flights_) {
        if (!flight.is_over && !flight.awaits_verdict && finished.contains(flight.ticket.token)) {
            const auto result = spool_.result_of(flight.ticket);
            flight.awaits_verdict = result && !is_good(result);
            if (is_good(result)) {
                delivered_.insert(flight.ticket.token);
                end(flight, "");
            }
        }
    }
}

void SlurmRunner::note_silence() {
    if (!silent_since_) {
        silent_since_ = Clock::now();
        log::warn("Slurm does not answer; running builds go on: {}", slurm_.complaint());
    } else if (Clock::now() - *silent_since_ > longest_silence) {
        throw machine_lacks("Slurm has not answered for {} minutes: {}", longest_silence.count(), slurm_.complaint())
            .next("Run again when squeue works; finished work is kept.");
    }
}

void SlurmRunner::poll_slurm() {
    const auto jobs = our_jobs();
    is_holding_back_ = !jobs;
    if (!jobs) {
        note_silence();
        return;
    }
    silent_since_.reset();
    spool_.refresh();
    for (auto& [key, flight] : flights_) {
        const auto found = jobs->find(flight.ticket.token);
        if (found == jobs->end() && flight.id.empty() && !fs::exists(spool_.output_of(flight.ticket))) {
            send(flight);
        } else if (found == jobs->end()) {
            // Slurm forgets a job some minutes after its end.
            settle(flight, {.ending = spool_.result_of(flight.ticket) ? Ending::completed : Ending::lost});
        } else if (const SlurmJob& job = found->second; job.ending != Ending::none) {
            settle(flight, job);
        } else {
            flight.id = job.id;
            if (!job.obstacle.empty() && told_obstacles_.insert(job.obstacle).second) {
                log::info("Slurm holds job {} of {} back: {}", job.id, flight.job.name, job.obstacle);
            }
        }
    }
}

void SlurmRunner::settle(Flight& flight, const SlurmJob& job) {
    const auto result = spool_.result_of(flight.ticket);
    const std::string messages(trim(read_file_if_exists(spool_.messages_of(flight.ticket)).value_or("")));
    const Resources tried = flight.ticket.resources;
    const auto again_unless_hopeless = [&] {
        return ++flight.losses < max_losses ? std::optional(tried) : std::nullopt;
    };
    if (is_good(result)) {
        end(flight, "");
        return;
    }
    switch (tells_of_memory(messages) ? Ending::out_of_memory : job.ending) {
        case Ending::out_of_memory: return retry(flight, "ran out of memory", with_more_memory(tried, nodes_));
        case Ending::out_of_time: return retry(flight, "ran out of time", with_more_time(tried, flight.job, nodes_));
        case Ending::preempted: return retry(flight, "was preempted", tried);
        case Ending::lost: return retry(flight, "lost its node", again_unless_hopeless());
        case Ending::killed: return retry(flight, "was killed on its node", again_unless_hopeless());
        case Ending::cancelled: return end(flight, fmt::format("Slurm job {} was cancelled from outside", job.id));
        default: break;
    }
    if (result) {
        result->outcome == JobOutcome::machine_fault ? blame_node(flight, job.node, result->message) : end(flight, "");
        return;
    }
    flight.completed_at = flight.completed_at.value_or(Clock::now());
    if (job.ending != Ending::completed || Clock::now() - *flight.completed_at > longest_result_delay) {
        blame_node(flight, job.node, messages.empty() ? "the job left neither a result nor a message" : messages);
    }
}

void SlurmRunner::retry(Flight& flight, std::string_view cause, const std::optional<Resources>& resources) {
    if (!resources) {
        end(flight, fmt::format("its Slurm job {} with {}, and no further attempt can do better", cause,
                                flight.ticket.resources.text()));
        return;
    }
    log::warn("{} {}, and is submitted again with {}", flight.job.name, cause, resources->text());
    spool_.discard(flight.ticket);
    submit(flight, *resources);
}

/// A broken node fails jobs faster than the others finish them, and would soon have taken them all.
void SlurmRunner::blame_node(Flight& flight, const std::string& node, const std::string& message) {
    if (nodes_.contains(node) && ++faults_by_node_[node] == max_faults_of_a_node) {
        excluded_nodes_.push_back(node);
        log::warn("the node {} gets no more jobs in this run", node);
    }
    if (++flight.node_faults == max_node_faults_of_a_job || excluded_nodes_.size() == nodes_.size()) {
        throw machine_lacks("Slurm's nodes cannot build {}; on {}: {}", flight.job.name, node, message)
            .next("Each node must see BUILD_DIR, SPECS_DIR, OUT_DIR and Strata's tools under the same paths as here.");
    }
    retry(flight, fmt::format("could not run on {} ({})", node, message), flight.ticket.resources);
}

void SlurmRunner::end(Flight& flight, const std::string& fault) {
    if (fault.empty()) {
        remove_tree(flight.job.output);
        fs::create_directories(flight.job.output.parent_path());
        fs::rename(spool_.output_of(flight.ticket), flight.job.output);
    }
    spool_.discard(flight.ticket);
    flight.is_over = true;
    ended_.push_back({flight.job.key, fault});
}

}  // namespace strata
