// Which local packages a unit can see, and what it asks of the resolver.
#include <algorithm>
#include <utility>

#include "scheduler/plan/plan.hpp"

namespace strata {

class Plan::View : public Providers {
public:
    /// Without a unit: the view of someone who installs the output.
    View(Plan& plan, std::optional<UnitId> unit) : plan_(plan), unit_(unit) {
        if (!unit) {
            return;
        }
        const Unit& viewer = plan.units_[*unit];
        const auto membership = plan.memberships_.find(viewer.spec);
        if (viewer.kind != UnitKind::test && membership != plan.memberships_.end()) {
            membership_ = &membership->second;
        }
        if (plan.options_.after) {
            earlier_ = reachable_from(*plan.options_.after, {viewer.spec});
        }
    }

    void offer(const Dependency& wanted, Offers& offers) override {
        for (const auto& entry : plan_.index_.ask(wanted, unit_)) {
            const Sight sight = sight_of(plan_.units_[entry.unit]);
            if (sight == Sight::visible || (sight == Sight::withheld && entry.tier == Tier::toolchain)) {
                offers.push_back({entry.package, entry.tier, entry.unit});
            } else if (sight == Sight::withheld && entry.tier == Tier::declared) {
                offers.push_back({entry.package, Tier::withheld, entry.unit});
            }
        }
        if (membership_ == nullptr) {
            return;
        }
        for (const Package* seed : plan_.cycles_[membership_->cycle].seeds) {
            if (meets(*seed, {.plain = {wanted.name}})) {
                offers.push_back({seed, Tier::seed});
            }
        }
    }

    std::string origin_of(const Offer& offer) const override {
        return offer.maker ? plan_.specs_[plan_.units_[*offer.maker].spec].path : "an earlier build in OUT_DIR";
    }

private:
    enum class Sight { visible, withheld, absent };

    Sight sight_of(const Unit& maker) const {
        const auto as = [&](UnitKind kind, Sight sight) { return maker.kind == kind ? sight : Sight::absent; };
        if (!unit_) {
            return as(UnitKind::build, Sight::visible);
        }
        const Unit& viewer = plan_.units_[*unit_];
        const bool is_out_of_order =
            !earlier_.empty() &&
            (!earlier_[maker.spec] || (maker.spec == viewer.spec && viewer.kind != UnitKind::test));
        if (is_out_of_order ||
            (plan_.specs_[viewer.spec].bare && !plan_.specs_[maker.spec].bare && viewer.kind != UnitKind::test)) {
            return Sight::absent;
        }
        const auto other = membership_ == nullptr ? plan_.memberships_.end() : plan_.memberships_.find(maker.spec);
        if (other == plan_.memberships_.end() || other->second.cycle != membership_->cycle) {
            return as(UnitKind::build, Sight::visible);
        }
        if (other->second.position < membership_->position) {
            return as(viewer.kind, Sight::visible);
        }
        const bool sees_first_passes = viewer.kind == UnitKind::build && membership_->needs_later_members;
        return as(UnitKind::first_pass, sees_first_passes ? Sight::visible : Sight::withheld);
    }

    Plan& plan_;
    std::optional<UnitId> unit_;
    const Membership* membership_ = nullptr;
    std::vector<bool> earlier_;
};

bool Plan::is_bootstrap(UnitId id) const {
    const auto member =
        units_[id].kind == UnitKind::first_pass ? memberships_.find(units_[id].spec) : memberships_.end();
    return member != memberships_.end() && member->second.bootstrap;
}

Package Plan::request_of(UnitId id, const Dependencies& generated, bool bootstrap) const {
    const Spec& spec = specs_[units_[id].spec];
    Package request{.requirements = bootstrap ? *spec.bootstrap_requires : spec.build_requires,
                    .conflicts = spec.build_conflicts};
    const auto add = [&](const Dependencies& more) {
        request.requirements.insert(request.requirements.end(), more.begin(), more.end());
    };
    add(generated);
    if (units_[id].kind == UnitKind::test) {
        add(spec.test_requires);
    }
    if (!spec.bare) {
        add(options_.in_every_root);
    }
    sort_unique(request.requirements);
    return request;
}

ChoiceRules Plan::rules_of(UnitId id) const {
    const Unit& unit = units_[id];
    return {&options_.prefer, unit.kind == UnitKind::first_pass ? memberships_.at(unit.spec).seeds : Seeds::none,
            !notes_[id].ignores_guesses};
}

Resolution Plan::probe(UnitId id, const Package& request) {
    View view(*this, id);
    const ChoiceRules rules = rules_of(id);
    Resolution resolution = resolver_.resolve(request, view, rules);
    for (const auto& name : resolution.stand_ins) {
        Offers namesakes;
        view.offer({name}, namesakes);
        for (const auto& offer : namesakes) {
            if (rules.use_guesses && offer.tier == Tier::declared && offer.package->name == name &&
                expected_result(*offer.maker) == nullptr) {
                resolution.guessed.push_back(*offer.maker);
            }
        }
    }
    std::erase_if(resolution.guessed, [&](UnitId maker) { return notes_[maker].guesses_withdrawn; });
    return resolution;
}

Resolution Plan::resolve(UnitId id, const Package& request) {
    Resolution resolution = probe(id, request);
    // The guesses that it could do without were those for an earlier round of its generator.
    if (resolution.problem && std::exchange(notes_[id].ignores_guesses, false)) {
        resolution = probe(id, request);
        notes_[id].ignores_guesses = true;
    }
    // A member that seemed to do without the later ones has met a requirement that only builds could reveal.
    const auto membership = memberships_.find(units_[id].spec);
    if (resolution.problem && membership != memberships_.end() && units_[id].kind != UnitKind::test &&
        membership->second.position != SIZE_MAX && !std::exchange(membership->second.needs_later_members, true)) {
        membership->second.seeds = Seeds::repositories;
        enqueue(membership->first);
        return probe(id, request);
    }
    return resolution;
}

Offers Plan::first_choices(const Dependency& requirement) {
    View view(*this, std::nullopt);
    return Resolver({}).first_choices(Formula::of(requirement), view, {&options_.prefer});
}

std::optional<Offer> Plan::local_provider(const Dependency& requirement) {
    const Offers offers = first_choices(requirement);
    return offers.empty() || offers[0].tier == Tier::guessed || offers[0].tier == Tier::toolchain
               ? std::nullopt
               : std::optional(offers[0]);
}

std::vector<std::string> Plan::explain_choices(UnitId id) {
    View view(*this, id);
    return resolver_.explain_choices({.requirements = units_[id].requirements}, units_[id].task.root, view,
                                     rules_of(id));
}

std::vector<UnitId> Plan::lost_providers(UnitId id) const {
    std::vector<UnitId> lost;
    for (const auto& missing : units_[id].problem ? units_[id].problem->missing : Dependencies()) {
        for (const SpecId spec : options_.ignored) {
            if (std::ranges::any_of(specs_[spec].packages,
                                    [&](const Package& package) { return meets(package, {.plain = missing}); })) {
                lost.push_back(spec);
            }
        }
        for (const UnitId other : withdrawn_) {
            if (other != id && !units_[other].is_settled() && units_[other].state != UnitState::unwanted &&
                std::ranges::count(notes_[other].guesses, missing.name) > 0) {
                lost.push_back(other);
            }
        }
    }
    return lost;
}

}  // namespace strata
