#pragma once

#include <utility>

#include "scheduler/plan/cycles.hpp"
#include "scheduler/plan/local_index.hpp"
#include "toolkit/rpm/namesakes.hpp"

namespace strata {

/// What each unit is taken to provide: its real packages once it is done, and until then the best that is known. That
/// is its last result in this run or, failing that, what its spec declares, with guesses at its generated provides.
class Expectations {
public:
    Expectations(Agenda& agenda, const Cycles& cycles, Ledger& ledger);

    /// For each unit, in order, as it is added to the agenda.
    void add(UnitId id);
    /// An ignored spec offers only the RPMs that it has already.
    void ignore(SpecId spec);
    /// The spec offers these RPMs of a repository.
    void take(SpecId spec, const std::vector<const OutsidePackage*>& rpms);
    Namesakes& namesakes() { return namesakes_; }
    const std::vector<LocalIndex::Entry>& ask(const Dependency& wanted, std::optional<UnitId> asker) {
        return index_.ask(wanted, asker);
    }

    /// The unit is done.
    void learn(UnitId id);
    /// Indexes it anew while it is not done, and tells those who watch its names.
    void refresh(UnitId id) { index(id, nullptr); }
    /// Null if only its spec says anything of it.
    const JobResult* expected_result(UnitId id) const;

    /// Nobody is to wait for a unit that cannot be built because it might provide something.
    void withdraw_guesses(UnitId id);
    bool are_guesses_withdrawn(UnitId id) const { return guesses_[id].are_withdrawn; }
    /// Returns whether they had been withdrawn.
    bool restore_guesses(UnitId id);
    /// For all but failed units.
    void restore_all_guesses();
    /// Units whose guess at this name was withdrawn, and that are still not built.
    std::vector<UnitId> lost_guessers(const std::string& name) const;

    /// Lets the last run's results stand for waiting specs, which spares builds that would only reveal the same.
    void presume_last_results();
    void drop_presumptions();
    /// Whether builds have revealed something since a cycle was broken or a guess withdrawn. Asking resets it.
    bool take_news() { return std::exchange(has_news_, false); }

private:
    /// The results of a spec that this run has seen.
    struct History {
        const JobResult* build = nullptr;
        const JobResult* seeded = nullptr;
        const JobResult* bootstrap = nullptr;
        /// From an earlier run, and so perhaps out of date.
        const JobResult* presumed = nullptr;
        std::optional<UnitId> first_pass;
    };
    struct Guesses {
        std::vector<std::string> names;
        bool are_withdrawn = false;
        /// How often the unit's result was taken back along with its guesses.
        int retractions = 0;
    };

    void index(UnitId id, const JobResult* result);
    void guess_by_name(const std::string& name);

    Agenda& agenda_;
    const Cycles& cycles_;
    Ledger& ledger_;
    LocalIndex index_;
    Namesakes namesakes_;
    /// By spec.
    std::vector<History> histories_;
    /// By unit.
    std::deque<Guesses> guesses_;
    std::set<UnitId> withdrawn_;
    /// What bootstrap builds are expected to make.
    std::deque<Package> bootstrap_packages_;
    bool has_news_ = false;
    bool may_presume_ = true;
};

}  // namespace strata
