#pragma once

#include <unordered_map>

#include "toolkit/repos/module_metadata.hpp"
#include "toolkit/rpm/package.hpp"

namespace strata {

/// Which RPMs the modules of all repositories hide, by dnf's rules. A stream is active if it is enabled, if an active
/// one needs it, or else if it is its module's default.
class ModuleFilter {
public:
    /// `enabled` is ENABLE_MODULES. The metadata must outlive the filter.
    ModuleFilter(const std::vector<const ModuleMetadata*>& metadata, const std::vector<std::string>& enabled,
                 const std::string& target_arch);

    /// Why the package is hidden, as "is hidden by ...". Empty if it is not.
    std::string objection_to(const Package& package) const;

private:
    using Owners = std::unordered_map<std::string_view, const ModuleBuild*>;

    Owners active_rpms_;
    Owners inactive_rpms_;
    Owners hidden_names_;
};

}  // namespace strata
