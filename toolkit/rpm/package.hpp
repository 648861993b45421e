#pragma once

#include <string>

#include "toolkit/rpm/dependency.hpp"

namespace strata {

/// A binary RPM: built, in a repository, or only promised by a spec.
struct Package {
    std::string name;
    /// `[epoch:]version-release`
    std::string version;
    std::string arch;
    Dependencies provides;
    Dependencies requirements;
    Dependencies conflicts;
    Dependencies obsoletes;
    /// Its paths, each with a newline before and after, so that a search finds whole paths only.
    std::string files;
    /// Stands for what the RPM holds in build keys and layer names. Empty until the RPM exists.
    std::string content;
    /// The file name of the SRPM.
    std::string source_rpm;
    /// Only from `read_package`, and not stored.
    std::string license;
    /// Weak dependencies install nothing, and only break ties.
    Dependencies recommends;
    Dependencies suggests;
    /// Not for local packages, where the choice would depend on which candidates happen to be built.
    Dependencies supplements;
    Dependencies enhances;

    std::string label() const { return name + '-' + version + '.' + arch; }
    /// As rpmbuild names it, without the epoch.
    std::string file_name() const { return name + '-' + version.substr(version.find(':') + 1) + '.' + arch + ".rpm"; }
    bool has_file(const std::string& path) const { return files.find('\n' + path + '\n') != std::string::npos; }

    bool operator==(const Package&) const = default;
    static void fields(auto& self, auto&& field) {
        field("Name", self.name);
        field("Version", self.version);
        field("Architecture", self.arch);
        field("Provides", self.provides);
        field("Requires", self.requirements);
        field("Conflicts", self.conflicts);
        field("Obsoletes", self.obsoletes);
        field("Files", self.files);
        field("Content", self.content);
        field("SourceRpm", self.source_rpm);
        field("Recommends", self.recommends);
        field("Suggests", self.suggests);
    }
};

/// Sorts, and drops repeats and the rpmlib() requirements, which rpm itself meets.
inline void tidy(Dependencies& dependencies) {
    std::erase_if(dependencies, [](const Dependency& item) { return item.name.starts_with("rpmlib("); });
    sort_unique(dependencies);
}

/// "name" from "name-1.0-1.x86_64.rpm" or "name-1.0-1.src.rpm".
inline std::string name_in_file_name(std::string_view file_name) {
    const std::string_view without_release = file_name.substr(0, file_name.rfind('-'));
    return std::string(without_release.substr(0, without_release.rfind('-')));
}

}  // namespace strata
