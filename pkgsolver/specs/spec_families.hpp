#pragma once

#include <map>
#include <set>

#include "pkgsolver/core/catalog.hpp"
#include "toolkit/rpm/spec.hpp"

namespace strata::solver {

using RpmDependency = strata::Dependency;

/// One version in a family of a spec tree: a spec, or one of its packages.
struct Member {
    std::string family;
    /// Its place among the family's versions, from the oldest.
    uint32_t rank = 0;
    SpecId spec = 0;
    /// Null for the spec itself.
    const SpecPackage* package = nullptr;
    /// `[epoch:]version-release`
    std::string version;

    Version ranked_version() const { return Version::ranked(version, rank); }
};

using Members = std::vector<const Member*>;

/// A package that provides a name.
struct Provider {
    const Member* member = nullptr;
    RpmDependency provide;
};

/// The packages and specs of a tree, grouped by name and ranked in rpm's order.
class SpecFamilies {
public:
    /// The specs must outlive the tree.
    explicit SpecFamilies(const std::vector<Spec>& specs);

    /// No package can have the name of a spec's family.
    static std::string spec_family(std::string_view spec_name) { return "spec " + std::string(spec_name); }

    const std::vector<Spec>& specs() const { return specs_; }
    const std::map<std::string, std::vector<Member>>& families() const { return families_; }
    /// Oldest first; none for an unknown name.
    const std::vector<Member>& members(const std::string& family) const;
    const Member& member_of(SpecId spec) const { return *spec_members_[spec]; }
    const Member& member_of(const SpecPackage& package) const { return *package_members_.at(&package); }
    /// In the order in which the pipeline prefers them.
    const std::vector<Provider>& providers(const std::string& name) const;

private:
    const std::vector<Spec>& specs_;
    std::map<std::string, std::vector<Member>> families_;
    Members spec_members_;
    std::unordered_map<const SpecPackage*, const Member*> package_members_;
    std::unordered_map<std::string, std::vector<Provider>> providers_;
};

/// A requirement that wants, or forbids, exactly these members of one family.
Requirement requirement_on(const std::string& family, const Members& members, Strength strength, std::string label);
/// Allows nothing else of the member's family, without pulling it in.
Requirement pin_to(const Member& member);
/// Pulls in just this member.
Requirement exactly(const Member& member);

}  // namespace strata::solver
