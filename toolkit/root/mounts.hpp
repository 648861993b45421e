#pragma once

#include "toolkit/root/sandbox.hpp"

namespace strata {

/// An empty folder of the roots folder, on which each sandbox mounts its own root.
inline const fs::path mount_point = "m";

/// Mounts the layout and makes it the root of this process, which must be in its own namespaces.
/// `body_is_our_user` says that the kernel will take the root's programs for the user who started Strata.
void enter_root(const RootLayout& layout, bool body_is_our_user);

/// In the entered root of a named user: makes all but its home, /tmp, /var/tmp and its mounts read-only.
void confine_writing(const RootLayout& layout);

}  // namespace strata
