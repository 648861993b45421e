#pragma once

#include "toolkit/root/sandbox.hpp"

namespace strata {

/// An empty folder of the roots folder, on which each sandbox mounts its own root.
inline const fs::path mount_point = "m";

/// Mounts the layout and makes it the root of this process, which must be in its own namespaces.
/// `body_is_our_user` says that the kernel will take the root's programs for the user who started Strata.
void enter_root(const RootLayout& layout, bool body_is_our_user);

/// In the entered root: all but its mounts.
void make_overlays_read_only(const RootLayout& layout);

/// In the entered root of a named user: makes a folder on disk the root, with the home, /tmp and /var/tmp in it and all
/// else mounted into it. Files move and link only within one mount, and those three stay writable when the rest is not.
void enter_writable_top(const RootLayout& layout);

}  // namespace strata
