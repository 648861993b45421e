#pragma once

#include "specreader/parsed.hpp"

namespace strata {

/// Adds what only the expanded text tells: which sections there are, which packages have `%files` and so are built,
/// and guesses at their generated provides.
void read_sections(std::string_view expanded, Parsed& parsed);

bool has_bootstrap_conditional(std::string_view text);

}  // namespace strata
