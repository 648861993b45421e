#pragma once

#include <map>
#include <set>

#include "toolkit/root/root_member.hpp"

namespace strata {

/// What the base's database says of the packages that a root is added to.
struct BasePackages {
    std::set<std::string> names;
    /// By package: the starts of the paths that set off its file triggers for whole transactions.
    std::map<std::string, std::vector<std::string>> trigger_prefixes;
};

/// The packages of one transaction.
using Part = std::vector<const RootMember*>;

Part whole_of(const std::vector<RootMember>& members);

/// Fewer packages from repositories are not worth a transaction of their own.
inline constexpr size_t least_repository_part = 5;

/// Whether the root upgrades, obsoletes or erases a package of the base.
bool replaces_base_package(const std::vector<RootMember>& members, const BasePackages& base);

/// Splits a root into transactions, so that roots with the same bulk can share the first ones. The parts follow from
/// the arguments alone, and installing them in turn runs every scriptlet where one transaction could have run it.
std::vector<Part> split_into_parts(const std::vector<RootMember>& members, const BasePackages& base);

}  // namespace strata
