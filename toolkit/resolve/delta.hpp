#pragma once

#include <map>

#include "toolkit/repos/repositories.hpp"
#include "toolkit/rpm/spec.hpp"

namespace strata {

/// By spec: its very RPMs, as repositories offer them.
using DeltaSpecs = std::map<SpecId, std::vector<const OutsidePackage*>>;

/// The specs that DELTA_BUILD takes from repositories. None without it.
DeltaSpecs delta_specs(const Settings& settings, const std::vector<Spec>& specs, Repositories& repositories);

}  // namespace strata
