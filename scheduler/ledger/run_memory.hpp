#pragma once

#include <set>

#include "scheduler/errands.hpp"
#include "scheduler/ledger/keys.hpp"
#include "scheduler/options.hpp"
#include "toolkit/net/shared_cache.hpp"
#include "toolkit/state/stores.hpp"

namespace strata {

/// What the parts of the ledger work on.
struct Books {
    const Settings& settings;
    const SchedulerOptions& options;
    const std::vector<Spec>& specs;
    Stores& stores;
    Sources& sources;
    Keys& keys;
};

/// What this run has done so far, which the parts of the ledger tell each other.
struct RunMemory {
    /// By key: what ran, failures too.
    std::unordered_map<std::string, Verdict> verdicts;
    /// By key: how a result came to be here without running.
    std::unordered_map<std::string, std::string> finds;
    /// By key: `Record::depth` of what is to run.
    std::unordered_map<std::string, int64_t> depths;
    /// Of the packages that the plan has accepted.
    std::unordered_map<const Package*, const Record*> records;
    std::set<const Package*> fresh_packages;
    /// Failures, and what a dry run makes up.
    std::deque<JobResult> unrecorded_results;
    std::optional<SharedCache> shared_cache;
    /// Keys for which it is yet to be asked.
    std::set<std::string> perhaps_shared;
    /// The record whose files the latest verdict has found in OUT_DIR, or null.
    const Record* just_held = nullptr;
    Errands uploads{Direction::upload, 2};

    bool has_fresh_package(const Offers& root) const {
        return std::ranges::any_of(root, [&](const Offer& offer) { return fresh_packages.contains(offer.package); });
    }
};

}  // namespace strata
