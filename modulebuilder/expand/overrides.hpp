#pragma once

#include "modulebuilder/config.hpp"
#include "modulebuilder/metadata/document.hpp"

namespace strata::modules {

/// A submitter's changes to the stream lists of a module.
struct Overrides {
    StreamLists build;
    StreamLists runtime;
    /// May name the platform stream, by `br_stream_override_regexes`.
    std::string branch;
};

/// Replaces the lists that the documents have. An override that fits none of them is an error.
void apply_overrides(std::vector<ModuleDocument>& documents, const Overrides& overrides, const Config& config);

}  // namespace strata::modules
