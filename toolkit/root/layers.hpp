#pragma once

#include "toolkit/root/base.hpp"

namespace strata {

/// Fewer packages are not worth a transaction of their own.
inline constexpr size_t least_foundation = 5;

/// A root of the base with exactly these packages. It reuses the layers of the largest set that was installed before
/// and lies within this one, and keeps the rest as a new layer. The layers are held for as long as the base's
/// `RootsDir`.
RootLayout layout_with(const Base& base, const std::vector<RootPackage>& packages);

}  // namespace strata
