#pragma once

#include "modulebuilder/config.hpp"

namespace strata::modules {

/// The numbers are MBS's, and are stored.
enum class ModuleState { init, wait, build, done, failed, ready, garbage };
inline constexpr const char* module_state_names[] = {"init", "wait", "build", "done", "failed", "ready", "garbage"};

/// The numbers are Koji's, and are stored.
enum class ComponentState { building, complete, deleted, failed, canceled };
inline constexpr const char* component_state_names[] = {"BUILDING", "COMPLETE", "DELETED", "FAILED", "CANCELED"};

inline std::string name_of(ModuleState state) {
    return module_state_names[static_cast<size_t>(state)];
}

inline constexpr std::string_view macros_package = "module-build-macros";
inline constexpr std::string_view import_owner = "mbs_import";

struct ModuleBuild {
    int64_t id = 0;
    Nsvc nsvc;
    ModuleState state = ModuleState::init;
    std::string state_reason;
    std::string modulemd;
    /// The file as it was submitted, and its default profiles.
    std::string source_modulemd;
    std::string defaults;
    /// The version before the platform's number was put in front.
    uint64_t submitted_version = 0;
    std::string scmurl;
    std::string owner;
    bool scratch = false;
    Strings srpms;
    RebuildStrategy strategy = RebuildStrategy::all;
    std::optional<int64_t> reused_module_id;
    Strings arches;
    /// Where a build from the command line looks for its components. Empty for one from the service, whose
    /// repositories must be on the allow-list.
    fs::path source_dir;
    /// Holds the RPMs of an imported module.
    fs::path rpm_dir;
    fs::path result_dir;
    /// What `platform_state_of` said when its first component started. Empty if that is not known.
    std::string platform_state;

    bool is_local() const { return !source_dir.empty(); }
    /// Whether it has further states ahead of it.
    bool is_active() const { return state < ModuleState::done || (state == ModuleState::done && !scratch); }
};

struct ComponentBuild {
    int64_t id = 0;
    int64_t module_id = 0;
    std::string package;
    std::string scmurl;
    /// A commit or a folder's hash. Empty for a custom SRPM, whose path is in `scmurl`.
    std::string ref;
    int64_t batch = 0;
    bool buildonly = false;
    /// Nothing until it has started.
    std::optional<ComponentState> state;
    std::string state_reason;
    std::string nvr;
    std::optional<int64_t> task_id;
    std::optional<int64_t> reused_component_id;

    bool is_complete() const { return state == ComponentState::complete; }
};

struct BuiltRpm {
    /// The key of its component.
    std::string package;
    /// The architecture that the component was being built for.
    std::string build_arch;
    std::string name;
    /// Always with the epoch.
    std::string evr;
    /// "src" for a source RPM.
    std::string arch;
    std::string license;
    std::string source_name;
    fs::path file;

    bool is_source() const { return arch == "src"; }
    std::string nevr() const { return name + "-" + evr; }
    std::string nevra() const { return nevr() + "." + arch; }
};

}  // namespace strata::modules
