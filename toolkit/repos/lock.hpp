#pragma once

#include <map>

#include "toolkit/repos/repositories.hpp"

namespace strata {

/// What each @group stood for.
using LockedGroups = std::map<std::string, Dependencies>;

struct LockContents {
    /// Without dependencies and files, which only the RPMs themselves can be trusted for.
    std::vector<OutsidePackage> packages;
    LockedGroups groups;
};

LockContents read_lock_file(const fs::path& file);
/// Sorted, one package to a line, without credentials.
void write_lock_file(const fs::path& file, const std::vector<const OutsidePackage*>& packages,
                     const LockedGroups& groups);

}  // namespace strata
