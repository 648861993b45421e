#pragma once

#include "toolkit/root/sandbox.hpp"

namespace strata {

/// An empty folder of the roots folder, on which each sandbox mounts its own root.
inline const fs::path mount_point = "m";

/// Mounts the layout and makes it the root of this process, which must be in its own namespaces.
void enter_root(const RootLayout& layout);
/// In the entered root: all but its mounts.
void make_overlays_read_only(const RootLayout& layout);

}  // namespace strata
