#include "toolkit/resolve/weak_ties.hpp"

#include <map>

#include "toolkit/repos/repositories.hpp"
#include "toolkit/rpm/choice.hpp"

namespace strata {
namespace {

bool wishes_for(const Dependencies& wishes, const Package& package) {
    return std::ranges::any_of(wishes, [&](const Dependency& wish) {
        if (!wish.is_rich()) {
            return provide_meeting(package, wish) != nullptr;
        }
        const Formula formula = Formula::of(wish);
        return Candidates::is_simple(formula) && meets(package, formula);
    });
}

std::vector<uint32_t> wishers(const Closure& closure, const Candidates& candidates, Dependencies Package::*wishes,
                              const Package& package) {
    std::vector<uint32_t> found;
    for (uint32_t index = 1; index < closure.members.size(); ++index) {
        if (wishes_for(closure.members[index].offer.package->*wishes, package)) {
            found.push_back(index);
        }
    }
    const Installed* installed = candidates.outer().installed;
    if (installed != nullptr && std::ranges::any_of(installed->packages(), [&](const Package* other) {
            return wishes_for(other->*wishes, package);
        })) {
        found.push_back(WeakTie::by_base);
    }
    return found;
}

bool stand_alike(const Offer& first, const Offer& other, const ChoiceRules& rules) {
    const auto standing = [&](const Offer& offer) {
        return std::tuple(offer.tier, offer.outside != nullptr ? offer.outside->rank : 0,
                          rules.prefer != nullptr ? preference_of(*offer.package, *rules.prefer) : 0);
    };
    return standing(first) == standing(other) && !replaces(*first.package, *other.package);
}

}  // namespace

std::vector<WeakTie> weak_ties(const Closure& closure, const Candidates& candidates) {
    // By member: the best rank among the first choices that it rivals.
    std::map<uint32_t, size_t> rivals;
    for (const auto& need : closure.needs) {
        std::unordered_set<std::string_view> names;
        for (const uint32_t index : need.members) {
            const Member& first = closure.members[need.members[0]];
            const Offer& offer = closure.members[index].offer;
            if (names.insert(offer.package->name).second && need.members.size() > 1 &&
                (index == need.members[0] || stand_alike(first.offer, offer, candidates.rules()))) {
                size_t& rank = rivals.try_emplace(index, closure.members[index].rank).first->second;
                rank = std::min(rank, first.rank);
            }
        }
    }
    std::vector<WeakTie> ties;
    for (const auto& [index, rank] : rivals) {
        const Offer& offer = closure.members[index].offer;
        WeakTie tie{index, rank, wishers(closure, candidates, &Package::recommends, *offer.package),
                    wishers(closure, candidates, &Package::suggests, *offer.package)};
        const bool offers_itself =
            offer.outside != nullptr && !(offer.package->supplements.empty() && offer.package->enhances.empty());
        if (offers_itself || !tie.recommended_by.empty() || !tie.suggested_by.empty()) {
            ties.push_back(std::move(tie));
        }
    }
    return ties;
}

}  // namespace strata
