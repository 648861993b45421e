#pragma once

#include "pkgsolver/core/options.hpp"
#include "pkgsolver/evaluate/evaluator.hpp"
#include "pkgsolver/repos/repositories.hpp"
#include "pkgsolver/settings/system.hpp"

namespace strata::solver {

/// Those of rez's settings that can change an answer. Each is checked when it is asked for, so one that an option
/// overrides may be anything.
class RezSettings {
public:
    /// rez's defaults, its configuration files, and the REZ_* variables. The evaluator may be null.
    static RezSettings read(Evaluator* evaluator);
    /// Only REZ_PACKAGES_PATH and REZ_IMPLICIT_PACKAGES, as they are written.
    static RezSettings without_config();

    /// Folders, which need not exist.
    std::vector<std::string> package_paths();
    /// The same but for `local_packages_path`.
    std::vector<std::string> nonlocal_package_paths();
    std::vector<Requirement> implicit_packages();
    /// Whether those are rez's own, for the platform.
    bool has_default_implicit_packages() const { return default_implicit_packages_; }
    VariantMode variant_mode();
    Strictness strictness();
    FolderOptions folder_options();
    std::vector<std::string> python_paths();
    /// Lists of mappings.
    Value filters() { return mappings("package_filter"); }
    Value orderers() { return mappings("package_orderers"); }
    System& system() { return system_; }

private:
    RezSettings();

    Value expanded(Value value);
    Value get(std::string_view key);
    Value mappings(std::string_view key);

    Value values_;
    System system_;
    bool expands_ = true;
    bool default_implicit_packages_ = false;
};

}  // namespace strata::solver
