#pragma once

#include "modulebuilder/store/store.hpp"

namespace strata::modules {

struct Imported {
    int64_t id = 0;
    Strings messages;
};

/// Records a platform, a virtual module or a published build as ready. An earlier import of it is updated.
/// `rpm_dir` holds its RPMs, if they are at hand.
Imported import_module(Store& store, const ModuleDocument& document, const fs::path& rpm_dir = {});

}  // namespace strata::modules
