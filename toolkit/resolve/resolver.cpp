#include "toolkit/resolve/resolver.hpp"

#include <algorithm>

#include "toolkit/resolve/missing_providers.hpp"
#include "toolkit/resolve/solve.hpp"
#include "toolkit/rpm/choice.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

using Kind = Formula::Kind;

constexpr size_t max_listed = 8;

/// Nothing can be removed from the base, but a package of the root can replace one of its packages.
std::optional<Unresolvable> conflict_with_base(const Package& build, const Offers& root, const Candidates& candidates) {
    const auto is_replaced = [&](const Package& old) {
        return std::ranges::any_of(root, [&](const Offer& offer) {
            return offer.package->name == old.name ||
                   std::ranges::count(offer.package->obsoletes, old.name, &Dependency::name) > 0;
        });
    };
    for (size_t index = 0; index <= root.size(); ++index) {
        for (const auto& conflict : (index < root.size() ? *root[index].package : build).conflicts) {
            for (const auto& other : conflict.is_rich() ? Offers() : candidates.in_base(Formula::of(conflict))) {
                if (!other.package->arch.empty() && !is_replaced(*other.package)) {
                    const std::string text = fmt::format(
                        "{} conflicts with {}", index < root.size() ? root[index].package->label() : "the build",
                        candidates.describe(other));
                    return Unresolvable{text, text};
                }
            }
        }
    }
    return std::nullopt;
}

void note_need(const Closure& closure, const Need& need, Resolution& resolution) {
    resolution.guessed.insert(resolution.guessed.end(), need.guessed.begin(), need.guessed.end());
    if (need.is_vouched) {
        resolution.vouched.push_back(need.formula->text());
    }
    const Offer* first = need.members.empty() ? nullptr : &closure.members[need.members[0]].offer;
    if (first != nullptr && (first->tier == Tier::output || first->tier == Tier::repository)) {
        Dependencies leaves;
        collect_leaves(*need.formula, leaves);
        if (std::ranges::any_of(leaves, &Dependency::may_be_generated)) {
            resolution.stand_ins.push_back(first->package);
        }
    }
}

/// Only the branches that apply to the root count, so that nothing is built for the others.
void note_needs(const Closure& closure, const Candidates& candidates, const Formula& formula, Resolution& resolution) {
    if (Candidates::is_simple(formula)) {
        if (const auto need = closure.needs.find(formula.text()); need != closure.needs.end()) {
            note_need(closure, need->second, resolution);
        }
    } else if (formula.kind == Kind::both || formula.kind == Kind::either) {
        note_needs(closure, candidates, formula.operands[0], resolution);
        note_needs(closure, candidates, formula.operands[1], resolution);
    } else if (holds(formula.operands[1], resolution.packages, candidates) == (formula.kind == Kind::when)) {
        note_needs(closure, candidates, formula.operands[0], resolution);
    } else if (formula.operands.size() > 2) {
        note_needs(closure, candidates, formula.operands[2], resolution);
    }
}

Resolution resolve_within(const Closure& closure, const Candidates& candidates) {
    Resolution resolution{.problem = missing_providers(closure, candidates, Conditions::passed_over)};
    const Solution solution = resolution.problem ? Solution() : solve(closure, candidates);
    if (!solution.problem.empty()) {
        resolution.problem = missing_providers(closure, candidates, Conditions::estimated)
                                 .value_or(Unresolvable{"its requirements conflict", solution.problem});
    }
    if (resolution.problem || closure.is_forced) {
        for (const auto& entry : closure.needs) {
            note_need(closure, entry.second, resolution);
        }
    }
    if (resolution.problem) {
        std::transform(closure.members.begin() + 1, closure.members.end(), std::back_inserter(resolution.packages),
                       [](const Member& member) { return member.offer; });
        return resolution;
    }
    for (const uint32_t member : solution.members) {
        if (closure.members[member].offer.tier != Tier::base) {
            resolution.packages.push_back(closure.members[member].offer);
        }
    }
    for (size_t index = 0; !closure.is_forced && index <= solution.members.size(); ++index) {
        for (const auto& formula : *closure.members[index == 0 ? 0 : solution.members[index - 1]].requirements) {
            note_needs(closure, candidates, formula, resolution);
        }
    }
    std::ranges::sort(resolution.packages, {},
                      [](const Offer& offer) -> const std::string& { return offer.package->name; });
    if (candidates.outer().base_is_rpms) {
        resolution.problem = conflict_with_base(*closure.members[0].offer.package, resolution.packages, candidates);
    }
    return resolution;
}

}  // namespace

bool holds(const Formula& formula, const Offers& root, const Candidates& candidates) {
    if (Candidates::is_simple(formula)) {
        return candidates.base_meets(formula) ||
               std::ranges::any_of(root, [&](const Offer& offer) { return meets(*offer.package, formula); });
    }
    const auto operand = [&](size_t index) { return holds(formula.operands[index], root, candidates); };
    if (formula.kind == Kind::both || formula.kind == Kind::either) {
        return formula.kind == Kind::both ? operand(0) && operand(1) : operand(0) || operand(1);
    }
    return operand(1) == (formula.kind == Kind::when) ? operand(0)
           : formula.operands.size() > 2              ? operand(2)
                                                      : formula.kind == Kind::when;
}

Resolution Resolver::resolve(const Package& build, Providers& local, const ChoiceRules& rules) {
    const Candidates candidates(local, outer_, rules);
    Resolution strict = resolve_within(Closure(build, candidates, Closure::Breadth::best_tier, formulas_), candidates);
    if (!strict.problem) {
        return strict;
    }
    // The best providers do not go together, but lesser ones may.
    Resolution lenient =
        resolve_within(Closure(build, candidates, Closure::Breadth::every_tier, formulas_), candidates);
    if (lenient.problem) {
        return strict;
    }
    // The best providers lack something that their own builds may generate, so wait for those builds.
    if (rules.use_guesses && strict.problem->may_be_generated) {
        for (const auto& offer : strict.packages) {
            if (offer.maker) {
                lenient.guessed.push_back(*offer.maker);
            }
        }
    }
    return lenient;
}

std::vector<std::string> Resolver::explain_choices(const Package& build, const Offers& root, Providers& local,
                                                   const ChoiceRules& rules) {
    const Candidates candidates(local, outer_, rules);
    Dependencies requirements = build.requirements;
    for (const auto& offer : root) {
        requirements.insert(requirements.end(), offer.package->requirements.begin(), offer.package->requirements.end());
    }
    sort_unique(requirements);
    std::vector<std::string> lines;
    for (const auto& requirement : requirements) {
        const Formula formula = Formula::of(requirement);
        // Asking for a path would load every repository's file lists.
        Offers offers = Candidates::is_simple(formula) && !requirement.is_file() ? candidates.all(formula) : Offers();
        const auto chosen = std::ranges::find_if(
            offers, [&](const Offer& offer) { return std::ranges::count(root, offer.package, &Offer::package) > 0; });
        const bool is_direct = std::ranges::binary_search(build.requirements, requirement);
        if (offers.size() < 2 || (chosen == offers.end() && !is_direct)) {
            continue;
        }
        if (chosen != offers.end()) {
            std::rotate(offers.begin(), chosen, chosen + 1);
        }
        std::vector<std::string> others;
        for (size_t index = 1; index < std::min(offers.size(), max_listed); ++index) {
            others.push_back(candidates.describe(offers[index]));
        }
        lines.push_back(fmt::format("For {}, chose {} over {}", requirement.text(), candidates.describe(offers[0]),
                                    join(others, ", ")));
    }
    return lines;
}

Offers Resolver::first_choices(const Formula& formula, Providers& local, const ChoiceRules& rules) const {
    if (Candidates::is_simple(formula)) {
        Offers offers = Candidates(local, outer_, rules).best(formula);
        offers.resize(std::min<size_t>(offers.size(), 1));
        return offers;
    }
    Offers offers;
    for (const auto& operand : formula.operands) {
        if (formula.kind == Kind::both || (formula.kind == Kind::either && offers.empty())) {
            const Offers more = first_choices(operand, local, rules);
            offers.insert(offers.end(), more.begin(), more.end());
        }
    }
    return offers;
}

}  // namespace strata
