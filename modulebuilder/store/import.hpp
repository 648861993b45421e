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

/// Keeps a module's modulemd-defaults document, in place of an earlier one.
void import_defaults(Store& store, const std::string& name, const std::string& yaml);
/// That document, or for an empty name those of all modules.
std::string imported_defaults(Store& store, const std::string& name);

}  // namespace strata::modules
