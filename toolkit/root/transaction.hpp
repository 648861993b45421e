#pragma once

#include "toolkit/root/base.hpp"

namespace strata {

/// Runs one rpm transaction on top of `layout`, and leaves what it changed in the new folder `layer`. As under dnf, a
/// failing scriptlet is fatal only if it keeps its package out.
void install_packages(const Base& base, RootLayout layout, const std::vector<RootPackage>& packages,
                      const fs::path& layer);

/// What rpm and the scriptlets printed when a layer was made.
std::string installation_log(const fs::path& layer);

}  // namespace strata
