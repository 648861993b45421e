#pragma once

#include "toolkit/root/base.hpp"

namespace strata {

/// Where `RootRpm` looks before it takes the helper that is compiled into the program.
inline const fs::path foreign_helper_place = "/run/strata-helper.so";

/// The helper for a base of another architecture, which is compiled on first use. Empty for any other base.
fs::path foreign_helper_for(const Base& base);

}  // namespace strata
