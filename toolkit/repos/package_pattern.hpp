#pragma once

#include <optional>

#include "toolkit/rpm/package.hpp"

namespace strata {

/// Whether the text has one of the shell's wildcards.
bool is_glob(std::string_view text);

/// One reading of a word that `dnf install` takes. Each part may be a glob, and an empty one matches anything.
struct PackagePattern {
    /// The readings that the word allows, in the order in which dnf tries them: name-version-release.arch, name.arch,
    /// name, name-version-release and name-version. A version may start with an epoch.
    static std::vector<PackagePattern> readings_of(const std::string& word);

    bool matches(const Package& package) const;
    bool is_name_alone() const { return version.empty() && arch.empty(); }

    std::string name;
    std::string epoch;
    std::string version;
    std::string release;
    std::string arch;
};

}  // namespace strata
