#pragma once

#include "modulebuilder/store/store.hpp"

namespace strata::modules {

/// Completes those components that an earlier build has, as far as the rebuild strategy allows,
/// and notes for each of the others why not.
void reuse_components(Store& store, ModuleBuild build, const ModuleDocument& document);

/// The ready build that `reuse_components_from` names by id or NSVC.
int64_t named_donor(Store& store, const std::string& reference);

}  // namespace strata::modules
