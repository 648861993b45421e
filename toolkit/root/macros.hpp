#pragma once

#include "toolkit/config/settings.hpp"
#include "toolkit/root/base.hpp"

namespace strata {

/// The macros that every spec sees, in parsing and in building alike, as a macro file.
std::string common_macros(const Settings& settings);

/// The line that sets %_vendor to RPM_VENDOR, unless that vendor's own file in this root sets it.
std::string vendor_macro(const Base& base, const RootLayout& layout, const std::string& vendor);

/// Writes ~/.rpmmacros into a root's home: our defaults, the common macros, and each "name body" of `own`.
void write_macros(const fs::path& home, const BaseFacts& base, const std::string& common,
                  const std::vector<std::string>& own, unsigned threads);

}  // namespace strata
