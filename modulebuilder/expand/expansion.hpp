#pragma once

#include "modulebuilder/expand/catalog.hpp"
#include "modulebuilder/expand/overrides.hpp"

namespace strata::modules {

struct Expansion {
    /// Sorted by context. In each, the last dependency set is the pinned one.
    std::vector<ModuleDocument> builds;
    Strings warnings;
};

/// Module stream expansion: one document for each combination of streams that the module can be built against.
/// `variants` are those of a ModuleSource. Throws if there is no build at all.
Expansion expand(std::vector<ModuleDocument> variants, const Overrides& overrides, Catalog& catalog,
                 const Config& config);

}  // namespace strata::modules
