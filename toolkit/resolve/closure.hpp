#pragma once

#include <deque>
#include <unordered_set>

#include "toolkit/resolve/lexicon.hpp"
#include "toolkit/resolve/open_base.hpp"

namespace strata {

/// A simple formula that something requires, and the members that may be chosen for it.
struct Need {
    const Formula* formula = nullptr;
    /// The base meets it, or it waits for a guess: nothing is installed for it.
    bool is_free = false;
    /// The build asks for it by itself, under no condition and with no alternative.
    bool is_direct = false;
    /// Best first.
    std::vector<uint32_t> members;
    /// Makers that may yet turn out to provide it.
    std::vector<uint32_t> guessed;
};

/// A package that a root may come to hold.
struct Member {
    Offer offer;
    const std::vector<Formula>* requirements = nullptr;
    /// Those that it does not meet itself. Null for a package of the base.
    const std::vector<Lexicon::Requirement>* unmet = nullptr;
    /// The worst place that it has among the candidates of any need. An outside package's does not count.
    size_t rank = 0;
};

/// All packages that some requirements can lead to. Member 0 is the build itself.
/// It can be used until the next one is made with the same lexicon.
struct Closure {
    enum class Breadth { best_tier, every_tier };

    Closure(const Package& build, const Candidates& candidates, Breadth breadth, const OpenBase& open_base,
            Lexicon& lexicon);
    Closure(const Closure&) = delete;
    Closure& operator=(const Closure&) = delete;
    ~Closure() = default;

    const Need& need(const Formula& formula) const { return needs.at(index_of(formula)); }
    /// In `needs`. Past their end for a formula that no member needs.
    size_t index_of(const Formula& formula) const;
    /// The base chooses in another order, so it has needs of its own.
    std::string key_of(const Formula& formula) const {
        return of_base_.contains(&formula) ? "base " + formula.text() : formula.text();
    }
    bool is_open(const Package* package) const { return open_base_.find(package) != nullptr; }
    /// Whether its candidates are more than the builds of one package.
    bool has_rivals(const Need& need) const;
    /// Whether a part of the base that is not open meets a simple formula.
    bool closed_base_meets(const Formula& formula) const;

    std::vector<Member> members;
    /// One for each `key_of`.
    std::vector<Need> needs;
    /// Every need has one answer, so there is nothing to solve unless members conflict.
    bool is_forced = true;
    /// Two members have one name, or one conflicts with or obsoletes something.
    bool may_conflict = false;

private:
    void walk_from(size_t first);
    void walk(const Formula& formula, size_t rank);
    bool is_pinned(const Package* package);
    void add_need(const Formula& formula, Lexicon::Term& term, size_t rank);
    Offers offers_for(const Formula& formula) const;
    void note_rivalry(const Package& package, Lexicon::Term& name);
    uint32_t add_member(const Offer& offer, size_t rank);
    void add_replacements(const Package& installed);

    const Candidates& candidates_;
    Breadth breadth_;
    const OpenBase& open_base_;
    Lexicon& lexicon_;
    Lexicon::Visit visit_;
    /// Whose requirements are walked.
    bool walks_build_ = false;
    bool walks_base_ = false;
    std::unordered_set<const Formula*> of_base_;
    std::vector<Formula> build_requirements_;
    std::deque<Formula> rich_conflicts_;
    std::vector<Lexicon::Requirement> unmet_by_build_;
    std::optional<std::unordered_set<const Package*>> pinned_;
};

}  // namespace strata
