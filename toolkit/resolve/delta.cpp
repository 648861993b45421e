#include "toolkit/resolve/delta.hpp"
#include <algorithm>

namespace strata {
namespace {

/// None unless all are there. Debug packages are kept in repositories of their own, and no build needs them.
std::vector<const OutsidePackage*> exact_rpms_of(const Spec& spec, Repositories& repositories) {
    std::vector<const OutsidePackage*> rpms;
    for (const Package& package : spec.packages) {
        if (package.name.ends_with("-debuginfo") || package.name.ends_with("-debugsource")) {
            continue;
        }
        const auto offered = repositories.providers(package.name);
        const auto same = std::ranges::find_if(offered, [&](const OutsidePackage* other) {
            return other->package.file_name() == package.file_name() &&
                   compare_versions(other->package.version, package.version) == 0;
        });
        if (same == offered.end()) {
            return {};
        }
        rpms.push_back(*same);
    }
    return rpms;
}

}  // namespace

DeltaSpecs delta_specs(const Settings& settings, const std::vector<Spec>& specs, Repositories& repositories) {
    DeltaSpecs taken;
    std::vector<std::string> listed = settings.listed_names();
    std::ranges::copy(settings.ignore_list, std::back_inserter(listed));
    for (SpecId id = 0; settings.delta_build && id < specs.size(); ++id) {
        const Spec& spec = specs[id];
        if (!spec.fault.empty() || spec.is_named_in(listed)) {
            continue;
        }
        if (auto rpms = exact_rpms_of(spec, repositories); !rpms.empty()) {
            taken.emplace(id, std::move(rpms));
        }
    }
    return taken;
}

}  // namespace strata
