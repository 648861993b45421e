#pragma once

#include "scheduler/ledger/run_memory.hpp"

namespace strata {

/// Decides by content whether a task must run, and why.
class Judge {
public:
    Judge(Books books, RunMemory& memory, const std::vector<SpecId>& forced)
        : books_(books), memory_(memory), forced_(forced.begin(), forced.end()) {}

    Verdict judge(const Task& task);

private:
    const Record* usable_record(const Task& task, const std::string& key);
    bool is_as_parsed(const Task& task, const Record& record) const;
    std::string forcing_reason(const Task& task) const;
    int64_t cascade_depth(const Task& task, const std::function<bool(const Offer&)>& has_changed) const;
    Verdict judge_miss(const Task& task, const std::string& key);
    std::string reason_without_record(const Task& task, const std::string& key);

    Books books_;
    RunMemory& memory_;
    std::set<SpecId> forced_;
    /// Keys that were sought in vain in OUT_DIR.
    std::set<std::string> sought_;
};

/// The RPMs that a spec declares and a result lacks, by file name.
std::vector<std::string> missing_rpms(const Spec& spec, const JobResult& result);

}  // namespace strata
