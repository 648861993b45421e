#pragma once

#include "toolkit/resolve/resolver.hpp"

namespace strata {

/// Only a solver can tell which conditional requirements apply. What is missing without them is missing for certain.
enum class Conditions { passed_over, estimated };

/// The requirements of a build that lead to something without a provider. Nothing if there is none.
std::optional<Unresolvable> missing_providers(const Closure& closure, const Candidates& candidates,
                                              Conditions conditions);

}  // namespace strata
