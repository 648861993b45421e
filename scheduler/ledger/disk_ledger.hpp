#pragma once

#include "scheduler/ledger/judge.hpp"
#include "scheduler/ledger/publisher.hpp"

namespace strata {

/// The plan's ledger over the real stores. It hands each question to the part that answers it, and knows the file of
/// each package that it has handed out.
class DiskLedger : public Ledger {
public:
    /// `forced` specs run whatever their keys say.
    DiskLedger(Books books, const std::vector<SpecId>& forced);

    Verdict judge(const Task& task) override;
    void accept(const Task& task, Verdict& verdict) override;
    const JobResult* last_result(SpecId spec) override;
    std::vector<const Package*> existing_packages(SpecId spec) override;
    std::vector<const Package*> seeds(const std::vector<SpecId>& members, bool afresh) override;

    bool has_run(const std::string& key) const { return memory_.verdicts.contains(key); }
    void add_result(const Task& task, const Verdict& verdict, const JobResult& result, const fs::path& output) {
        publisher_.record(task, verdict, result, output);
    }
    fs::path file_of(const Package& package);

    /// For any thread: fetches the result of a key, and says whether there was one. Empty if it is not to be asked.
    std::function<bool()> question_for_shared_cache(const std::string& key);
    /// Makes a record of what that question brought. False if it brought nothing of use.
    bool take_from_shared_cache(const std::string& key);
    /// Null without BUILD_CACHE.
    SharedCache* shared_cache() { return memory_.shared_cache ? &*memory_.shared_cache : nullptr; }
    void finish_uploads();
    /// Whether this run has a result that it did not find among the records.
    bool has_news() const { return !memory_.verdicts.empty() || !memory_.finds.empty(); }
    const std::vector<fs::path>& seed_files() const { return seed_files_; }

private:
    fs::path arrival_of(const std::string& key) const;

    Books books_;
    RunMemory memory_;
    Judge judge_;
    Publisher publisher_;
    /// Of the packages that belong to no accepted result.
    std::unordered_map<const Package*, fs::path> files_;
    std::deque<Package> seeds_;
    std::vector<fs::path> seed_files_;
};

}  // namespace strata
