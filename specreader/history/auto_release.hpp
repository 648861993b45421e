#pragma once

#include "specreader/variants.hpp"

namespace strata {

/// Sets the release and the changelog in the edits of parsed specs that use %autorelease or %autochangelog, from their
/// git history. Answers are remembered under `purpose`.
void find_auto_releases(CachedParser& parser, const std::string& purpose, const std::vector<Variant*>& variants);

}  // namespace strata
