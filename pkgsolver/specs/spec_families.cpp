#include "pkgsolver/specs/spec_families.hpp"

#include <fmt/core.h>

#include "toolkit/rpm/choice.hpp"

namespace strata::solver {

SpecFamilies::SpecFamilies(const std::vector<Spec>& specs) : specs_(specs), spec_members_(specs.size()) {
    for (SpecId id = 0; id < specs.size(); ++id) {
        const std::string family = spec_family(specs[id].name);
        families_[family].push_back({family, 0, id, nullptr, specs[id].version});
        for (const auto& package : specs[id].packages) {
            families_[package.name].push_back({package.name, 0, id, &package, package.version});
        }
    }
    for (auto& family : families_) {
        // Of equal versions, the spec with the earlier path counts as newer.
        std::ranges::sort(family.second, [](const Member& a, const Member& b) {
            const int order = compare_versions(a.version, b.version);
            return order != 0 ? order < 0 : a.spec > b.spec;
        });
        uint32_t rank = 0;
        for (Member& member : family.second) {
            member.rank = rank++;
            if (member.package == nullptr) {
                spec_members_[member.spec] = &member;
                continue;
            }
            package_members_[member.package] = &member;
            for (const auto& provide : member.package->provides) {
                providers_[provide.name].push_back({&member, provide});
            }
        }
    }
    for (auto& entry : providers_) {
        const RpmDependency any_version{entry.first};
        std::ranges::stable_sort(entry.second, [&](const Provider& a, const Provider& b) {
            return is_better_provider(*a.member->package, *b.member->package, any_version);
        });
    }
}

const std::vector<Member>& SpecFamilies::members(const std::string& family) const {
    static const std::vector<Member> none;
    const auto found = families_.find(family);
    return found == families_.end() ? none : found->second;
}

const std::vector<Provider>& SpecFamilies::providers(const std::string& name) const {
    static const std::vector<Provider> none;
    const auto found = providers_.find(name);
    return found == providers_.end() ? none : found->second;
}

Requirement requirement_on(const std::string& family, const Members& members, Strength strength, std::string label) {
    std::vector<Interval> intervals;
    for (const Member* member : members) {
        intervals.push_back(Interval::exactly(member->ranked_version()));
    }
    return {.name = family, .range = Range(std::move(intervals)), .strength = strength, .label = std::move(label)};
}

Requirement exactly(const Member& member) {
    return requirement_on(member.family, {&member}, Strength::positive,
                          fmt::format("{} = {}", member.family, member.version));
}

Requirement pin_to(const Member& member) {
    Requirement pin = exactly(member);
    pin.range = pin.range.complement();
    pin.strength = Strength::weak;
    pin.label = "~" + pin.label;
    return pin;
}

}  // namespace strata::solver
