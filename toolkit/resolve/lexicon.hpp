#pragma once

#include <unordered_map>

#include "toolkit/resolve/candidates.hpp"

namespace strata {

/// What many roots share: parsed requirements, and the answers of the outer providers, which never change.
///
/// One closure at a time notes its own places in here, under its `Visit`, so that it needs no tables of its own.
class Lexicon {
public:
    using Visit = uint64_t;

    struct Place {
        Visit visit = 0;
        uint32_t index = 0;
    };
    /// The text of a simple formula, or the name of a package.
    struct Term {
        Place need;
        Visit names_a_member = 0;
        /// The best providers, in a root to which no local package is offered for it.
        std::optional<Offers> without_local;
    };
    struct Requirement {
        const Formula* formula = nullptr;
        /// Null unless the formula is simple.
        Term* term = nullptr;
    };
    struct Entry {
        Place member;
        Term* name = nullptr;
        std::vector<Formula> formulas;
        /// Those of `formulas` that the package does not meet itself.
        std::vector<Requirement> unmet;
    };

    /// Ends the visit before.
    Visit begin_visit(const ChoiceRules& rules);
    Term& term(const std::string& text) { return terms_[text]; }
    /// A package of the base asks for nothing by itself.
    Entry& entry_of(const Offer& offer);
    /// What a package provides itself needs no other, whatever the order of choice says.
    std::vector<Requirement> unmet_by(const Package& package, const std::vector<Formula>& formulas);

private:
    Visit visit_ = 0;
    std::vector<std::string> prefer_;
    std::unordered_map<std::string, Term> terms_;
    std::unordered_map<const Package*, Entry> entries_;
};

}  // namespace strata
