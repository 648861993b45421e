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

/// Whether packages of these two architectures install side by side, as x86_64 and i686 do.
bool are_multilib(std::string_view arch, std::string_view other);

/// Whether installing `package` removes `old`: by its name, or by Obsoletes.
bool replaces(const Package& package, const Package& old);

/// The same, or they are two architectures of one package at different versions.
bool cannot_be_beside(const Package& package, const Package& other);

}  // namespace strata
