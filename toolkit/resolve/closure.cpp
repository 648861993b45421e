#include "toolkit/resolve/closure.hpp"

#include <algorithm>

namespace strata {

Closure::Closure(const Package& build, const Candidates& candidates, Breadth breadth, FormulaCache& cache)
    : candidates_(candidates), breadth_(breadth), cache_(cache), build_requirements_(formulas_of(build.requirements)) {
    members.push_back({{&build}, &build_requirements_});
    // Walking adds members, so no iterator would last.
    for (size_t index = 0; index < members.size(); ++index) {
        for (const auto& formula : *members[index].requirements) {
            // What a package provides itself needs no other, whatever the order of choice says.
            if (!Candidates::is_simple(formula) || !meets(*members[index].offer.package, formula)) {
                walk(formula, 0);
            }
        }
        // Installing b is a way out of a conflict with `(a unless b)`.
        for (const auto& conflict : members[index].offer.package->conflicts) {
            if (breadth_ == Breadth::every_tier && conflict.is_rich()) {
                is_forced = false;
                walk(rich_conflicts_.emplace_back(Formula::of(conflict)), 1);
            }
        }
    }
}

void Closure::walk(const Formula& formula, size_t rank) {
    using Kind = Formula::Kind;
    if (!Candidates::is_simple(formula)) {
        is_forced = is_forced && formula.kind == Kind::both;
        walk(formula.operands[0], rank);
        // A condition is a reason to install something only when there is no other way.
        if (breadth_ == Breadth::every_tier && (formula.kind == Kind::when || formula.kind == Kind::unless)) {
            walk(formula.operands[1], rank + 1);
        }
        if (formula.kind == Kind::both || formula.kind == Kind::either || formula.operands.size() > 2) {
            walk(formula.operands.back(), rank + (formula.kind == Kind::either ? 1 : 0));
        }
        return;
    }
    const auto [entry, added] = needs.try_emplace(formula.text());
    if (!added) {
        return;
    }
    Need& need = entry->second;
    need.formula = &formula;
    const Offers offers = breadth_ == Breadth::best_tier ? candidates_.best(formula) : candidates_.all(formula);
    for (const auto& offer : offers) {
        if (offer.tier != Tier::guessed && offer.tier != Tier::base && offer.tier != Tier::toolchain &&
            offer.tier != Tier::waived) {
            if (!need.is_free) {
                add_member(need, offer, rank);
            }
        } else if (need.members.empty()) {
            if (offer.tier == Tier::guessed) {
                need.guessed.push_back(*offer.maker);
            }
            need.is_vouched = need.is_vouched || (offer.tier == Tier::toolchain && !need.is_free);
            need.is_free = true;
        } else if (offer.tier == Tier::base && formula.kind == Kind::either) {
            // The base may be an alternative to a local package, but it never silently stands in for one.
            add_member(need, offer, rank);
        }
    }
    is_forced = is_forced && (need.is_free || need.members.size() == 1);
}

void Closure::add_member(Need& need, const Offer& offer, size_t rank) {
    const auto [index, is_new] = indices_.emplace(offer.package, static_cast<uint32_t>(members.size()));
    if (is_new) {
        const auto [parsed, unparsed] = cache_.try_emplace(offer.package);
        if (unparsed) {
            parsed->second = formulas_of(offer.package->requirements);
        }
        members.push_back({offer, &parsed->second});
    }
    members[index->second].rank = std::max(members[index->second].rank, rank + need.members.size());
    need.members.push_back(index->second);
}

}  // namespace strata
