#pragma once

#include "modulebuilder/store/store.hpp"

namespace strata::modules {

/// The RPMs for one architecture, split into those that the module ships and the rest.
struct Selection {
    std::vector<BuiltRpm> shipped;
    std::vector<BuiltRpm> left_out;
};

/// `rpms` are those of the components, in the order of their batches.
Selection select_rpms(const ModuleDocument& document, const std::vector<BuiltRpm>& rpms, const std::string& arch);

/// Writes OUT_DIR/NAME-STREAM-VERSION-CONTEXT, with the modulemd files and a repository for each architecture,
/// and returns that folder.
fs::path write_result(Store& store, const ModuleBuild& build, const fs::path& out_dir);

}  // namespace strata::modules
