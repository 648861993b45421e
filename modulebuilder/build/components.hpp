#pragma once

#include <atomic>

#include "modulebuilder/build/pipeline.hpp"

namespace strata::modules {

/// Builds the components of a module that is in the state build, each as soon as its predecessors are complete.
/// Returns when no more can start, when the module has left that state, or when `stop` is set.
void build_components(Store& store, const ModuleBuild& build, const PipelineSettings& settings,
                      const std::atomic<bool>& stop);

}  // namespace strata::modules
