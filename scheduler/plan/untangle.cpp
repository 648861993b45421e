// What the plan does when nothing runs and nothing is ready. Waiting for that moment makes each decision here
// independent of which build happened to end first.
#include <algorithm>

#include "scheduler/plan/plan.hpp"
#include "toolkit/base/log.hpp"
#include "toolkit/base/text.hpp"
#include "toolkit/fetch/repositories.hpp"

namespace strata {

bool Plan::untangle() {
    Adjacency waits(units_.size());
    Adjacency waited_for_by(units_.size());
    std::vector<UnitId> dead_ends;
    for (UnitId id = 0; id < units_.size(); ++id) {
        const Unit& unit = units_[id];
        if (unit.state == UnitState::failed || unit.state == UnitState::stalled) {
            dead_ends.push_back(id);
        } else if (unit.state == UnitState::waiting) {
            waits[id] = unit.waits;
            waits[id].insert(waits[id].end(), unit.guess_waits.begin(), unit.guess_waits.end());
            std::ranges::for_each(unit.waits, [&](UnitId other) { waited_for_by[other].push_back(id); });
        }
    }
    const std::vector<bool> is_dead = reachable_from(waited_for_by, dead_ends);
    if (withdraw_dead_guesses(is_dead)) {
        return true;
    }
    // A cycle is broken only when it waits for nothing else, since more members may come to light until then.
    bool progress = false;
    for (const auto& component : strong_components(waits)) {
        const bool waits_for_itself_alone = std::ranges::all_of(component, [&](UnitId id) {
            return std::ranges::all_of(waits[id], [&](UnitId other) {
                return units_[other].is_settled() || std::ranges::binary_search(component, other);
            });
        });
        if (is_cycle(waits, component) && waits_for_itself_alone) {
            break_cycle(component, waits);
            progress = true;
        }
    }
    return progress || search_for_providers();
}

bool Plan::withdraw_dead_guesses(const std::vector<bool>& is_dead) {
    for (UnitId id = 0; id < is_dead.size(); ++id) {
        if (is_dead[id] && !notes_[id].guesses.empty() && !std::exchange(notes_[id].guesses_withdrawn, true)) {
            withdrawn_.push_back(id);
            std::ranges::for_each(notes_[id].waiters, [&](UnitId waiter) { enqueue(waiter); });
            index_result(id, nullptr);
        }
    }
    return !queue_.empty();
}

/// Only building a spec tells whether it has a generated provide. Those whose names look alike are tried first.
bool Plan::search_for_providers() {
    std::vector<std::string> missing;
    for (UnitId id = 0; id < units_.size() && wanted_count_ < units_.size(); ++id) {
        if (units_[id].state == UnitState::stalled && lost_providers(id).empty()) {
            for (const auto& requirement : units_[id].problem->missing) {
                if (requirement.may_be_generated()) {
                    missing.push_back(requirement.name);
                }
            }
        }
    }
    std::vector<SpecId> untried;
    for (SpecId id = 0; id < specs_.size() && !missing.empty(); ++id) {
        if (units_[id].state == UnitState::unwanted) {
            untried.push_back(id);
        }
    }
    const std::string names = to_lower(join(missing, " "));
    const auto unlikely = std::stable_partition(untried.begin(), untried.end(), [&](SpecId id) {
        const std::string name = to_lower(specs_[id].name);
        return names.find(name.substr(name.starts_with("lib") ? 3 : 0)) != std::string::npos;
    });
    untried.erase(unlikely == untried.begin() ? untried.end() : unlikely, untried.end());
    untried.resize(std::min(untried.size(), options_.search_width));
    for (const SpecId id : untried) {
        log::info("Trying {}, which may turn out to provide {}", specs_[id].name, missing[0]);
        want(id);
    }
    return !untried.empty();
}

void Plan::break_cycle(const std::vector<UnitId>& loop, const Adjacency& waits) {
    // A cycle that rests on a guess may be none. If it is one, it shows again once the guess has come true.
    for (const UnitId id : loop) {
        if (!units_[id].guess_waits.empty()) {
            notes_[id].ignores_guesses = true;
            const Package request{.requirements = units_[id].requirements};
            if (!probe(id, request).problem) {
                enqueue(id);
                return;
            }
            notes_[id].ignores_guesses = false;
        }
    }
    std::set<SpecId> members;
    size_t largest_known = 0;
    for (const UnitId id : loop) {
        members.insert(units_[id].spec);
        if (const auto known = memberships_.find(units_[id].spec); known != memberships_.end()) {
            const auto& others = cycles_[known->second.cycle].members;
            members.insert(others.begin(), others.end());
            largest_known = std::max(largest_known, others.size());
        }
    }
    // Each attempt has more members than the one before, so there is an end to them.
    if (members.size() == largest_known) {
        give_up(loop, waits);
        return;
    }
    Cycle& cycle = cycles_.emplace_back(Cycle{{members.begin(), members.end()}});
    for (const SpecId spec : members) {
        if (!memberships_[spec].first_pass) {
            memberships_[spec].first_pass = add_unit(spec, UnitKind::first_pass);
        }
    }
    for (const bool afresh : {false, true}) {
        cycle.seeds = ledger_.seeds(cycle.members, afresh);
        if (order_members(cycle)) {
            return;
        }
    }
    give_up(loop, waits);
}

/// Places one member after another, each time the first that can be built with the least help.
bool Plan::order_members(const Cycle& cycle) {
    struct Help {
        Seeds seeds;
        bool bootstrap;
    };
    constexpr std::array<Help, 4> helps{
        {{Seeds::none, false}, {Seeds::output, false}, {Seeds::repositories, false}, {Seeds::repositories, true}}};
    std::vector<std::string> names;
    for (const SpecId spec : cycle.members) {
        memberships_[spec] = {.cycle = cycles_.size() - 1, .first_pass = memberships_[spec].first_pass};
        names.push_back(specs_[spec].name);
    }
    std::string account;
    const auto place = [&](SpecId spec, const Help& help, size_t position) {
        Membership& member = memberships_[spec];
        if (member.position != SIZE_MAX || (help.bootstrap && !specs_[spec].bootstrap_requires)) {
            return false;
        }
        member.seeds = help.seeds;
        Dependencies generated;
        std::ranges::set_difference(units_[spec].requirements, specs_[spec].build_requires,
                                    std::back_inserter(generated));
        const Resolution resolution =
            probe(*member.first_pass, request_of(spec, help.bootstrap ? Dependencies() : generated, help.bootstrap));
        if (resolution.problem) {
            return false;
        }
        member = {member.cycle, position, help.seeds, help.bootstrap, help.seeds != Seeds::none, member.first_pass};
        account += fmt::format("\n  {}{}{}", specs_[spec].name, help.bootstrap ? ", first --with bootstrap" : "",
                               describe_seeds(resolution.packages, cycle));
        return true;
    };
    for (size_t position = 0; position < cycle.members.size(); ++position) {
        if (std::ranges::none_of(helps, [&](const Help& help) {
                return std::ranges::any_of(cycle.members, [&](SpecId spec) { return place(spec, help, position); });
            })) {
            return false;
        }
    }
    log::info("The build cycle of {} takes at most 2 passes, in this order:{}", join(names, ", "), account);
    for (const SpecId spec : cycle.members) {
        enqueue(spec);
        enqueue(*memberships_[spec].first_pass);
    }
    return true;
}

std::string Plan::describe_seeds(const Offers& root, const Cycle& cycle) const {
    std::vector<std::string> seeds;
    for (const auto& offer : root) {
        const bool is_of_a_member = std::ranges::any_of(cycle.members, [&](SpecId spec) {
            return std::ranges::count(specs_[spec].packages, offer.package->name, &Package::name) > 0;
        });
        if (offer.tier == Tier::seed || (offer.outside != nullptr && is_of_a_member)) {
            seeds.push_back(
                fmt::format("{} from {}", offer.package->label(),
                            offer.outside != nullptr ? "repository " + offer.outside->repository : "OUT_DIR"));
        }
    }
    return seeds.empty() ? "" : ", seeded with " + join(seeds, ", ");
}

void Plan::give_up(const std::vector<UnitId>& loop, const Adjacency& waits) {
    const auto shortest = shortest_loop(waits, loop);
    std::string steps;
    for (size_t step = 0; step + 1 < shortest.size(); ++step) {
        const Spec& needed = specs_[units_[shortest[step + 1]].spec];
        const Dependencies& requirements = units_[shortest[step]].requirements;
        const auto direct = std::ranges::find_if(requirements, [&](const Dependency& requirement) {
            const Offers offers = first_choices(requirement);
            return !offers.empty() && offers[0].maker == units_[shortest[step + 1]].spec;
        });
        steps += fmt::format("{} BuildRequires {}, from {}\n", specs_[units_[shortest[step]].spec].name,
                             direct != requirements.end() ? direct->text() : "a package that needs " + needed.name,
                             needed.path);
    }
    for (const UnitId id : loop) {
        units_[id].problem = {"it is part of a build cycle",
                              steps + replace_all(std::string(cycle_remedy), "\n  ", " ")};
        notes_[id].is_given_up = true;
        set_state(id, UnitState::stalled);
    }
}

}  // namespace strata
