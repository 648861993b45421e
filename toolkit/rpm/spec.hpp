#pragma once

#include <optional>

#include "toolkit/rpm/package.hpp"

namespace strata {

/// A package as its spec declares it.
struct SpecPackage : Package {
    std::string rpm_path;
    /// The toolchain manifest says that the base has it.
    bool is_toolchain = false;
};

/// What parsing says of one spec file, which is one build.
struct Spec {
    std::string name;
    /// `[epoch:]version-release`
    std::string version;
    std::string path;
    std::string source_dir;
    std::string srpm_path;
    std::vector<SpecPackage> packages;

    Dependencies build_requires;
    Dependencies build_conflicts;
    /// What `%with_check` adds to `build_requires`.
    Dependencies test_requires;
    /// The build requirements `--with bootstrap`, if the spec has that conditional.
    std::optional<Dependencies> bootstrap_requires;

    /// Each Source and Patch as written: a file name or a URL.
    std::vector<std::string> sources;
    /// Those of `sources` that are Patches, which need no signature.
    std::vector<std::string> patches;
    /// Files of `source_dir` that rpm read while parsing, as with %include.
    std::vector<std::string> included_files;
    /// Files of `source_dir` that shell expansions may have read.
    std::vector<std::string> consulted_files;
    /// "name body" of the macros that are defined for this spec alone: conditionals and others' versions.
    std::vector<std::string> macros;
    /// Generated provides that `%files` and the package names suggest. They order builds, and decide nothing.
    std::vector<std::string> guesses;
    /// The newest changelog entry, or 0.
    int64_t changelog_time = 0;
    bool generates_requires = false;
    bool run_tests = false;
    /// Needed for BASE_PACKAGES, and so parsed and built without them.
    bool bare = false;

    std::string srpm_name() const { return srpm_path.substr(srpm_path.rfind('/') + 1); }

    /// What the entries of specs.json do not hold.
    static void details(auto& self, auto&& field) {
        field("name", self.name);
        field("version", self.version);
        field("spec", self.path);
        field("build_conflicts", self.build_conflicts);
        field("bootstrap_requires", self.bootstrap_requires);
        field("sources", self.sources);
        field("patches", self.patches);
        field("included_files", self.included_files);
        field("consulted_files", self.consulted_files);
        field("macros", self.macros);
        field("guesses", self.guesses);
        field("changelog_time", self.changelog_time);
        field("generates_requires", self.generates_requires);
        field("bare", self.bare);
    }

    /// All but the packages.
    static void scalars_and_lists(auto& self, auto&& field) {
        details(self, field);
        field("source_dir", self.source_dir);
        field("srpm", self.srpm_path);
        field("build_requires", self.build_requires);
        field("test_requires", self.test_requires);
        field("run_tests", self.run_tests);
    }

    static void fields(auto& self, auto&& field) {
        scalars_and_lists(self, field);
        field("packages", self.packages);
    }
};

using SpecId = uint32_t;

/// The name that rpm gives the file of a Source or Patch.
inline std::string source_file_name(std::string_view source) {
    const std::string_view last = source.substr(source.rfind('/') + 1);
    return std::string(last.substr(last.rfind('=') + 1));
}

/// The specs that `names` mean, each by its own name, its file's or one of its packages'.
/// An unknown name is an error that names `variable` and the nearest known name.
std::vector<SpecId> find_specs(const std::vector<Spec>& specs, const std::vector<std::string>& names,
                               std::string_view variable);

/// Sets `is_toolchain` from a file of RPM file names or package names, one per line.
void apply_toolchain_manifest(std::vector<Spec>& specs, const std::string& manifest);

}  // namespace strata
