#pragma once

#include "scheduler/ledger/disk_ledger.hpp"

namespace strata {

/// Turns a task into a job that needs nothing but the files it names, downloading those that are missing.
class JobMaker {
public:
    JobMaker(Books books, DiskLedger& ledger) : books_(books), ledger_(ledger) {}

    /// Whether `make` would ask no server.
    bool has_files_at_hand(const Task& task) const;
    /// Fetches what `make` needs, from any thread. Failures are left for `make` to report.
    std::function<void()> download_for(const Task& task) const;
    Job make(const Task& task, const std::string& key);
    /// Lets a build's job run the spec's tests too. Returns their key, or nothing if they need a job of their own.
    std::string add_tests(Task task, Job& job);
    /// Installs a root's packages from repositories, unless they need the tree's. Nothing while downloads are missing.
    std::optional<Job> foundation_job(Offers root);
    std::vector<RootPackage> root_packages(const Offers& root, const std::vector<const Package*>& erased);

private:
    std::map<std::string, JobFile> source_files(SpecId id);

    Books books_;
    DiskLedger& ledger_;
};

inline fs::path log_of(const BuildDir& build_dir, const Spec& spec, UnitKind kind) {
    constexpr std::array kinds{LogKind::build, LogKind::first_pass, LogKind::test};
    return build_dir.log_of(spec.srpm_name(), kinds.at(static_cast<size_t>(kind)));
}

}  // namespace strata
