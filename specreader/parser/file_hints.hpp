#pragma once

#include "toolkit/parse/facts.hpp"

namespace strata {

/// Names that a spec's %files suggest its build will provide, though it declares none of them. Sorted.
std::vector<std::string> guesses_from(const SpecFacts& facts);

}  // namespace strata
