#pragma once

#include "toolkit/resolve/candidates.hpp"

namespace strata {

/// Why a package is in a root.
struct Reason {
    /// Null for the build itself.
    const Package* required_by = nullptr;
    /// Empty if the package is there only to replace one of the base, or to keep a conflict from applying.
    std::string requirement;
};

/// For each package of a root, the last step of a short chain of requirements that leads to it.
std::vector<Reason> reasons_for(const Dependencies& requirements, const Offers& root, const OuterProviders& outer);

}  // namespace strata
