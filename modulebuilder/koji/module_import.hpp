#pragma once

#include "modulebuilder/koji/hub.hpp"
#include "modulebuilder/store/store.hpp"

namespace strata::modules {

/// What an import found or made on the hub.
struct HubBuild {
    std::string nvr;
    /// The hub lacked all or part of it, or a tag.
    bool is_changed = false;
};

/// Gives the hub a finished module as MBS does: the RPMs in a content tag, then the module's own build, which is
/// checked and tagged. Without `tags`, the configuration chooses. Whatever the hub has already is left as it is.
std::vector<HubBuild> import_module_into(Hub& hub, Store& store, const ModuleBuild& build, Strings tags = {});

}  // namespace strata::modules
