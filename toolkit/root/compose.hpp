#pragma once

#include "toolkit/root/base.hpp"

namespace strata {

struct Composed {
    /// Whether one of the packages may have triggers.
    bool is_active = true;
    /// In bytes, without the files that belong to the store.
    uint64_t size = 0;
};

/// Puts into `folder` what installing the packages on `below` gives: "root", and beneath it perhaps "files".
/// The caller holds `lock_store`.
Composed compose(const Base& base, const RootLayout& below, bool below_is_active,
                 const std::vector<RootPackage>& packages, const fs::path& folder);

}  // namespace strata
