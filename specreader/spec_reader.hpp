#pragma once

#include "specreader/cached_parser.hpp"
#include "specreader/discover.hpp"

namespace strata {

/// Reads specs in one kind of root, each as often as it takes: for its variants, its git history, the version macros
/// that it uses, its tests and its bootstrap conditional. `known` are specs that were read before, whose versions
/// these may use.
SpecTree read_specs_in(const ParseContext& context, const FoundSpecs& found, const std::vector<Spec>& known, bool bare);

}  // namespace strata
