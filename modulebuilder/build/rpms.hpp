#pragma once

#include "modulebuilder/store/records.hpp"

namespace strata::modules {

/// Reads an RPM's header; leaves the component and the build architecture empty.
BuiltRpm describe_rpm(const fs::path& file);

/// The RPM files below a folder, sorted.
std::vector<fs::path> rpm_files_in(const fs::path& folder);

}  // namespace strata::modules
