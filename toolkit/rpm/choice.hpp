#pragma once

#include "toolkit/rpm/package.hpp"

namespace strata {

/// The highest of a package's provides that meets a requirement, if any does.
const Dependency* provide_meeting(const Package& package, const Dependency& requirement);

/// A package's place in PREFER, or the length of that list.
size_t preference_of(const Package& package, const std::vector<std::string>& prefer);

/// Orders two providers of equal standing: the higher version of what is asked for, then the package of that very
/// name, then by name, then the newer package.
bool is_better_provider(const Package& a, const Package& b, const Dependency& requirement);

}  // namespace strata
