#include "toolkit/resolve/missing_providers.hpp"

#include "toolkit/util/error.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

class MissingProviders {
public:
    MissingProviders(const Closure& closure, const Candidates& candidates, Conditions conditions)
        : closure_(closure), candidates_(candidates), conditions_(conditions), causes_(closure.members.size()) {
        // A cause is set once, and points at members that had theirs before, so chains end.
        for (bool changed = true; changed && (causes_[0] == nullptr || candidates.rules().names_all_unmet);) {
            changed = false;
            for (size_t index = causes_.size(); index-- > 0;) {
                for (const auto& formula : *closure.members[index].requirements) {
                    if (causes_[index] == nullptr && !meets(*closure.members[index].offer.package, formula)) {
                        causes_[index] = dead_need(formula);
                        changed = changed || causes_[index] != nullptr;
                    }
                }
            }
        }
    }

    std::optional<Unresolvable> explain() {
        constexpr size_t max_in_summary = 3;
        if (causes_[0] == nullptr) {
            return std::nullopt;
        }
        if (candidates_.rules().names_all_unmet) {
            std::ranges::for_each(*closure_.members[0].requirements, [&](const Formula& item) { follow_parts(item); });
        } else {
            follow(causes_[0]);
        }
        problem_.summary = "nothing provides " + list_some(unmet_, max_in_summary);
        problem_.details += "looked in: " + candidates_.outer().description;
        return problem_;
    }

private:
    void follow_parts(const Formula& formula) {
        if (formula.kind == Formula::Kind::both) {
            std::ranges::for_each(formula.operands, [&](const Formula& part) { follow_parts(part); });
        } else if (const Need* need = dead_need(formula)) {
            follow(need);
        }
    }

    void follow(const Need* need) {
        std::string chain = "the build requires " + need->formula->text();
        while (!need->members.empty()) {
            const uint32_t member = need->members[0];
            need = causes_[member];
            chain += fmt::format("\n{} requires {}", candidates_.describe(closure_.members[member].offer),
                                 need->formula->text());
        }
        if (const std::string text = need->formula->text(); std::ranges::count(unmet_, text) == 0) {
            unmet_.push_back(text);
            problem_.details += fmt::format("{}\nnothing provides {}\n", chain, text);
            add_unmet(*need->formula);
        }
    }

    void add_unmet(const Formula& formula) {
        constexpr size_t max_near_misses = 8;
        Dependencies leaves;
        collect_leaves(formula, leaves);
        std::ranges::copy(leaves, std::back_inserter(problem_.missing));
        problem_.may_be_generated &= std::ranges::any_of(leaves, &Dependency::may_be_generated);
        Offers misses = candidates_.near_misses(formula);
        std::erase_if(misses, [](const Offer& offer) { return offer.tier == Tier::guessed; });
        misses.resize(std::min(misses.size(), max_near_misses));
        for (const auto& miss : misses) {
            const Dependency* provide = provide_meeting(*miss.package, {leaves[0].name});
            problem_.details += fmt::format("near miss: {}{}\n", candidates_.describe(miss),
                                            provide != nullptr ? " provides " + provide->text() : "");
            if (miss.outside != nullptr) {
                problem_.likely_sources.push_back(name_in_file_name(miss.package->source_rpm));
            }
        }
        if (Providers* repositories = candidates_.outer().repositories) {
            const auto hidden = repositories->hidden(leaves[0]);
            for (size_t index = 0; index < std::min(hidden.size(), max_near_misses); ++index) {
                problem_.details += fmt::format("near miss: {}\n", hidden[index]);
            }
        }
    }

    bool is_installed_for_sure(const Formula& condition) const {
        return Candidates::is_simple(condition) &&
               (candidates_.base_meets(condition) || std::ranges::any_of(closure_.needs, [&](const Need& need) {
                    const auto& members = need.members;
                    return members.size() == 1 && meets(*closure_.members[members[0]].offer.package, condition);
                }));
    }

    const Need* dead_need(const Formula& formula) const {
        using Kind = Formula::Kind;
        if (Candidates::is_simple(formula)) {
            const Need& need = closure_.need(formula);
            const auto is_dead = [&](uint32_t member) { return causes_[member] != nullptr; };
            return !need.is_free && std::ranges::all_of(need.members, is_dead) ? &need : nullptr;
        }
        if (formula.kind == Kind::when || formula.kind == Kind::unless) {
            if (conditions_ == Conditions::passed_over) {
                return nullptr;
            }
            const bool first = is_installed_for_sure(formula.operands[1]) == (formula.kind == Kind::when);
            return first                         ? dead_need(formula.operands[0])
                   : formula.operands.size() > 2 ? dead_need(formula.operands[2])
                                                 : nullptr;
        }
        const Need* left = dead_need(formula.operands[0]);
        const Need* right = dead_need(formula.operands[1]);
        return formula.kind == Kind::both ? (left != nullptr ? left : right) : (right != nullptr ? left : nullptr);
    }

    const Closure& closure_;
    const Candidates& candidates_;
    Conditions conditions_;
    /// By member: a need that keeps it from ever being installed.
    std::vector<const Need*> causes_;
    std::vector<std::string> unmet_;
    Unresolvable problem_{.may_be_generated = true};
};

}  // namespace

std::optional<Unresolvable> missing_providers(const Closure& closure, const Candidates& candidates,
                                              Conditions conditions) {
    const bool has_gap =
        std::ranges::any_of(closure.needs, [](const Need& need) { return !need.is_free && need.members.empty(); });
    return has_gap ? MissingProviders(closure, candidates, conditions).explain() : std::nullopt;
}

}  // namespace strata
