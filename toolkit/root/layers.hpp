#pragma once

#include "toolkit/root/base.hpp"

namespace strata {

/// A root of the base with exactly these packages. Each of its parts is a layer, which is installed unless an earlier
/// root has left it. The layers are held for as long as the base's `RootsDir`.
RootLayout layout_with(const Base& base, const std::vector<RootPackage>& packages,
                       std::optional<std::chrono::seconds> time_for_each_part = std::nullopt);

}  // namespace strata
