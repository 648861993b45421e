#pragma once

#include <optional>
#include <string>
#include <vector>

namespace strata {

/// A package that dnf installs with its group: a mandatory, default or conditional one.
struct GroupMember {
    std::string name;
    /// If not empty, it is installed only beside this package.
    std::string condition;
    /// Empty for all.
    std::vector<std::string> arches;

    static void fields(auto& self, auto&& field) {
        field("Name", self.name);
        field("Condition", self.condition);
        field("Arches", self.arches);
    }
};

/// A group of a comps file, or an environment, which is a group of groups.
struct PackageGroup {
    std::string id;
    std::string name;
    std::vector<GroupMember> members;
    std::vector<std::string> groups;

    static void fields(auto& self, auto&& field) {
        field("Id", self.id);
        field("Name", self.name);
        field("Members", self.members);
        field("Groups", self.groups);
    }
};

std::vector<PackageGroup> parse_comps(std::string_view xml, const std::string& origin);

/// The members of what has this id or name, or else matches it as a pattern in any case. Groups of one id are one
/// group.
std::optional<std::vector<GroupMember>> members_of(const std::vector<PackageGroup>& groups, const std::string& pattern);

}  // namespace strata
