#pragma once

#include "scheduler/ledger/disk_ledger.hpp"
#include "toolkit/graph/graph.hpp"
#include "toolkit/state/stage_memo.hpp"

namespace strata {

/// Remembers all that a run with nothing to do has read. While that stays as it is, the next run would do the same, so
/// no root is resolved and the reports stand. In doubt, nothing is remembered.
class Standstill {
public:
    /// `words` is the command line. Make it under the locks, before anything is read.
    Standstill(const Settings& settings, const SchedulerOptions& options, BuildDir& build_dir,
               std::vector<std::string> words);

    /// Forgets it if not.
    bool goes_on() const;
    /// After a run that has met its goals and written its results.
    void note(Books books, const Graph& graph, const DiskLedger& ledger) const;

private:
    bool is_as_noted() const;

    const Settings& settings_;
    BuildDir& build_dir_;
    fs::path file_;
    std::vector<fs::path> own_files_;
    StageMemo memo_;
    bool applies_;
    std::chrono::system_clock::time_point start_ = std::chrono::system_clock::now();
};

}  // namespace strata
