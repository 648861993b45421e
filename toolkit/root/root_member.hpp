#pragma once

#include "toolkit/root/recipe.hpp"
#include "toolkit/util/files.hpp"

namespace strata {

/// A package of a root, with all that its header says of its place in a transaction.
struct RootMember {
    RootPackage package;
    /// It differs between any two RPM files, also of one content.
    std::string identity;
    std::string name;
    /// When installed, in bytes.
    uint64_t size = 0;
    std::vector<std::string> files;
    /// These have names only. rpm installs the providers of `after` before this package, and those of `before` later.
    std::vector<std::string> provides;
    std::vector<std::string> obsoletes;
    std::vector<std::string> after;
    std::vector<std::string> before;
    /// It has a %pretrans.
    bool runs_first = false;
    /// It has a %posttrans, or a file trigger for whole transactions.
    bool runs_last = false;
};

std::vector<RootMember> read_members(const std::vector<RootPackage>& packages);

/// `RootMember::identity`
std::string identity_of_rpm(const fs::path& file);

}  // namespace strata
