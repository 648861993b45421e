#include "pkgsolver/specs/spec_source.hpp"

namespace strata::solver {
namespace {

bool has(const Members& members, const Member* member) {
    return std::ranges::find(members, member) != members.end();
}

const std::string& first_name_in(const Formula& formula) {
    return formula.kind == Formula::Kind::plain ? formula.plain.name : first_name_in(formula.operands.front());
}

Dependencies to_dependencies(const std::vector<Requirement>& needs, Catalog& catalog) {
    Dependencies dependencies;
    for (const auto& need : needs) {
        dependencies.push_back(catalog.dependency(need));
    }
    return dependencies;
}

}  // namespace

std::vector<Package> SpecSource::packages(const std::string& name, Catalog& catalog) {
    std::vector<Package> packages;
    for (const Member& member : tree_.members(name)) {
        packages.push_back({.version = member.ranked_version(),
                            .common = to_dependencies(needs_of(member), catalog),
                            .repository = tree_.specs()[member.spec].path});
    }
    if (const auto choice = choices_.find(name); choice != choices_.end()) {
        auto rank = static_cast<uint32_t>(choice->second.size());
        for (const auto& alternative : choice->second) {
            packages.push_back(
                {Version::ranked(alternative.name, rank--), to_dependencies(alternative.needs, catalog)});
        }
    }
    return packages;
}

std::vector<std::string> SpecSource::names() {
    std::vector<std::string> names;
    for (const auto& family : tree_.families()) {
        names.push_back(family.first);
    }
    return names;
}

SpecSource::Requirements SpecSource::needs_of(const Member& member) {
    const Spec& spec = tree_.specs()[member.spec];
    Requirements needs;
    if (member.package == nullptr) {
        add_needs(spec.build_requires, member, needs);
        if (spec.run_tests) {
            add_needs(spec.test_requires, member, needs);
        }
        add_conflicts(spec.build_conflicts, member, needs);
        for (const auto& package : spec.packages) {
            needs.push_back(pin_to(tree_.member_of(package)));
        }
    } else if (member.package->is_toolchain) {
        // The base has it, so nothing is built or installed for it.
        needs.push_back(pin_to(tree_.member_of(member.spec)));
    } else {
        needs.push_back(exactly(tree_.member_of(member.spec)));
        add_needs(member.package->requirements, member, needs);
        add_conflicts(member.package->conflicts, member, needs);
    }
    return needs;
}

void SpecSource::add_needs(const strata::Dependencies& dependencies, const Member& owner, Requirements& needs) {
    for (const Formula& formula : formulas_of(dependencies)) {
        add_formula(formula, owner, needs);
    }
}

/// Packages that conflict outright can still serve different roots, so only a conflict with some versions counts.
void SpecSource::add_conflicts(const strata::Dependencies& conflicts, const Member& owner, Requirements& needs) const {
    for (const auto& conflict : conflicts) {
        const auto& versions = tree_.members(conflict.name);
        Members forbidden;
        for (const Member& member : versions) {
            if (conflict.is_met_by({conflict.name, Comparison::equal, member.version})) {
                forbidden.push_back(&member);
            }
        }
        if (!forbidden.empty() && forbidden.size() < versions.size() && conflict.name != owner.family) {
            needs.push_back(requirement_on(conflict.name, forbidden, Strength::conflict, "!" + conflict.text()));
        }
    }
}

void SpecSource::add_formula(const Formula& formula, const Member& owner, Requirements& needs) {
    switch (formula.kind) {
        case Formula::Kind::both:
            add_formula(formula.operands[0], owner, needs);
            add_formula(formula.operands[1], owner, needs);
            return;
        case Formula::Kind::either: add_either(formula, owner, needs); return;
        // Whether the condition holds is known only for one root at a time.
        case Formula::Kind::when:
        case Formula::Kind::unless: return;
        default: break;
    }
    const std::string& name = first_name_in(formula);
    const auto& by_name = tree_.providers(name);
    // A spec that needs itself to build starts from a seed, which is no part of the set.
    const bool seeded = owner.package == nullptr && std::ranges::any_of(by_name, [&](const Provider& provider) {
                            return tree_.specs()[provider.member->spec].name == tree_.specs()[owner.spec].name;
                        });
    const Members providers = providers_of(formula);
    const bool from_outside =
        providers.empty() &&
        (by_name.empty() || (options_.outside_versions && !options_.requested_names.contains(name)));
    if (!seeded && !from_outside && !has(providers, &owner)) {
        needs.push_back(any_of(name, providers, formula.text()));
    }
}

/// Alternatives that the tree has come first.
void SpecSource::add_either(const Formula& formula, const Member& owner, Requirements& needs) {
    std::vector<Alternative> alternatives;
    for (const Formula& operand : formula.operands) {
        Requirements operand_needs;
        add_formula(operand, owner, operand_needs);
        alternatives.push_back({operand.text(), std::move(operand_needs)});
    }
    if (alternatives.front().needs.empty()) {
        std::swap(alternatives.front(), alternatives.back());
    }
    if (!alternatives.front().needs.empty()) {
        needs.push_back(choice(formula.text(), std::move(alternatives)));
    }
}

Members SpecSource::providers_of(const Formula& formula) const {
    Members members;
    if (formula.kind == Formula::Kind::plain) {
        for (const Provider& provider : tree_.providers(formula.plain.name)) {
            if (formula.plain.is_met_by(provider.provide) && !has(members, provider.member)) {
                members.push_back(provider.member);
            }
        }
        return members;
    }
    members = providers_of(formula.operands[0]);
    const Members second = providers_of(formula.operands[1]);
    if (formula.kind == Formula::Kind::either) {
        std::ranges::copy_if(second, std::back_inserter(members),
                             [&](const Member* one) { return !has(members, one); });
    } else {
        const bool wanted = formula.kind != Formula::Kind::without;
        std::erase_if(members, [&](const Member* member) { return has(second, member) != wanted; });
    }
    return members;
}

Requirement SpecSource::any_of(const std::string& name, const Members& members, const std::string& label) {
    std::vector<std::string> families;
    for (const Member* member : members) {
        if (std::ranges::find(families, member->family) == families.end()) {
            families.push_back(member->family);
        }
    }
    if (families.size() <= 1) {
        return requirement_on(families.empty() ? name : families.front(), members, Strength::positive, label);
    }
    std::ranges::stable_sort(families, {}, [&](const std::string& family) {
        return std::ranges::find(options_.preferred, family) - options_.preferred.begin();
    });
    std::vector<Alternative> alternatives;
    for (const auto& family : families) {
        Members own = members;
        std::erase_if(own, [&](const Member* member) { return member->family != family; });
        alternatives.push_back({family, {requirement_on(family, own, Strength::positive, family)}});
    }
    Requirement requirement = choice(label, std::move(alternatives));
    rivals_.emplace(requirement.name, members);
    return requirement;
}

Requirement SpecSource::choice(const std::string& label, std::vector<Alternative> alternatives) {
    const std::string family = "choice for " + label;
    choices_.emplace(family, std::move(alternatives));
    return {.name = family, .label = label};
}

const Members* SpecSource::rivals_in(const std::string& family) const {
    const auto found = rivals_.find(family);
    return found == rivals_.end() ? nullptr : &found->second;
}

}  // namespace strata::solver
