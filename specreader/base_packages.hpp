#pragma once

#include "specreader/spec_reader.hpp"

namespace strata {

struct BasePackages {
    /// BASE_PACKAGES and all that they require.
    std::vector<RootPackage> packages;
    /// The specs that had to be built for them, as the bare base reads them.
    std::vector<Spec> specs;
};

/// Other specs may need these packages in order to parse, so they go through the later stages first, on their own.
BasePackages build_base_packages(const Settings& settings, const ParseRoot& bare_root, FileDigests& digests,
                                 const std::vector<std::string>& files);

}  // namespace strata
