#include "scheduler/plan/cycle_breaker.hpp"

#include <algorithm>
#include <utility>

#include "scheduler/plan/loop_teller.hpp"
#include "toolkit/repos/repositories.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/text.hpp"

namespace strata {

/// A wrong guess can make a cycle that does not exist. A real cycle shows again when the build proves the guess right.
bool CycleBreaker::drop_a_guess(const std::vector<UnitId>& loop) {
    for (const UnitId id : loop) {
        if (agenda_[id].guess_waits.empty()) {
            continue;
        }
        roots_.set_ignores_guesses(id, true);
        const Package request{.requirements = agenda_[id].requirements,
                              .conflicts = agenda_.spec_of(id).build_conflicts};
        if (!roots_.probe(id, request, RootFinder::Purpose::trial).problem) {
            agenda_.enqueue(id);
            return true;
        }
        roots_.set_ignores_guesses(id, false);
    }
    return false;
}

void CycleBreaker::break_cycle(const std::vector<UnitId>& loop, const Adjacency& waits) {
    if (drop_a_guess(loop)) {
        return;
    }
    std::set<SpecId> members;
    size_t largest_known = 0;
    for (const UnitId id : loop) {
        members.insert(agenda_[id].spec);
        if (const Membership* known = cycles_.membership_of(agenda_[id].spec)) {
            const auto& others = cycles_.all[known->cycle].members;
            members.insert(others.begin(), others.end());
            largest_known = std::max(largest_known, others.size());
        }
    }
    // Each attempt has more members than the one before, so there is an end to them.
    if (members.size() == largest_known) {
        give_up(loop, waits);
        return;
    }
    Cycle& cycle = cycles_.all.emplace_back(Cycle{{members.begin(), members.end()}});
    for (const SpecId spec : members) {
        if (!first_passes_.contains(spec)) {
            expectations_.add(first_passes_[spec] = agenda_.add(spec, UnitKind::first_pass));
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

void CycleBreaker::start_over() {
    const auto members = std::exchange(cycles_.memberships, {});
    cycles_.all.clear();
    for (SpecId spec = 0; spec < agenda_.specs().size(); ++spec) {
        if (members.contains(spec)) {
            restart(spec);
        }
    }
}

void CycleBreaker::restart(SpecId member) {
    const UnitId first_pass = first_passes_.at(member);
    agenda_.set_state(first_pass, UnitState::unwanted);
    if (agenda_[member].state != UnitState::unwanted) {
        agenda_.set_state(member, UnitState::waiting);
    }
    for (const UnitId id : {member, first_pass}) {
        agenda_.resume(id);
        roots_.set_ignores_guesses(id, false);
        expectations_.restore_guesses(id);
        expectations_.refresh(id);
        agenda_.doubt_users(id);
    }
    agenda_.enqueue(member);
}

Resolution CycleBreaker::probe(const FirstPass& pass) {
    cycles_.memberships[pass.spec].seeds = pass.seeds;
    Dependencies generated;
    if (!pass.bootstrap) {
        std::ranges::set_difference(agenda_[pass.spec].requirements, agenda_.spec_of(pass.spec).build_requires,
                                    std::back_inserter(generated));
    }
    return roots_.probe(first_passes_.at(pass.spec), roots_.request_of(pass.spec, generated, pass.bootstrap),
                        RootFinder::Purpose::trial);
}

bool CycleBreaker::order_members(const Cycle& cycle) {
    const size_t number = cycles_.all.size() - 1;
    std::vector<std::string> names;
    for (const SpecId spec : cycle.members) {
        cycles_.memberships[spec] = {.cycle = number};
        restart(spec);
        names.push_back(agenda_.spec_of(spec).name);
    }
    std::string account =
        fmt::format("The build cycle of {} takes at most 2 passes, in this order:", list_some(names, 20));
    size_t position = 0;
    const auto place = [&](const FirstPass& pass, const Resolution& resolution) {
        log::show_progress("Ordering a build cycle", position, cycle.members.size());
        cycles_.memberships[pass.spec] = {number, position++, pass.seeds, pass.bootstrap, pass.seeds != Seeds::none};
        expectations_.refresh(first_passes_.at(pass.spec));
        account +=
            fmt::format("\n  {}{}{}", agenda_.spec_of(pass.spec).name, pass.bootstrap ? ", first --with bootstrap" : "",
                        describe_seeds(resolution.packages, cycle));
    };
    const auto makers_of = [&](const Dependency& wanted) {
        std::vector<SpecId> makers;
        for (const auto& entry : expectations_.ask(wanted, std::nullopt)) {
            makers.push_back(agenda_[entry.unit].spec);
        }
        return makers;
    };
    if (!order_cycle(cycle.members, agenda_.specs(),
                     {[&](const FirstPass& pass) { return probe(pass); }, place, makers_of})) {
        return false;
    }
    if (orders_told_.insert(account).second) {
        log::info("{}", account);
    }
    return true;
}

std::string CycleBreaker::describe_seeds(const Offers& root, const Cycle& cycle) const {
    std::vector<std::string> seeds;
    for (const auto& offer : root) {
        const bool is_of_a_member = std::ranges::any_of(cycle.members, [&](SpecId spec) {
            return std::ranges::count(agenda_.spec_of(spec).packages, offer.package->name, &Package::name) > 0;
        });
        if (offer.tier == Tier::seed || (offer.outside != nullptr && is_of_a_member)) {
            seeds.push_back(
                fmt::format("{} from {}", offer.package->label(),
                            offer.outside != nullptr ? "repository " + offer.outside->repository : "OUT_DIR"));
        }
    }
    return seeds.empty() ? "" : ", seeded with " + join(seeds, ", ");
}

void CycleBreaker::give_up(const std::vector<UnitId>& loop, const Adjacency& waits) {
    LoopTeller teller(agenda_, roots_, waits, loop);
    for (const UnitId id : loop) {
        Unresolvable problem = teller.problem_of(id);
        // An unmet requirement fails every first pass, so it may be all that keeps the cycle from being broken.
        if (const auto unmet = roots_.unmet_beside_cycle(first_passes_.at(agenda_[id].spec),
                                                         {.requirements = agenda_[id].requirements})) {
            problem = {unmet->summary,
                       fmt::format("{}\nbesides, {}:\n{}", unmet->details, problem.summary, problem.details),
                       unmet->missing};
        }
        agenda_.give_up(id, std::move(problem));
    }
}

}  // namespace strata
