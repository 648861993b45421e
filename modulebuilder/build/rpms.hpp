#pragma once

#include <mutex>

#include "modulebuilder/store/records.hpp"

namespace strata::modules {

/// librpm keeps global state, and the service builds on several threads.
std::unique_lock<std::mutex> lock_rpm_library();

/// Reads an RPM's header; leaves the component and the build architecture empty.
BuiltRpm describe_rpm(const fs::path& file);

/// The RPM files below a folder, sorted.
std::vector<fs::path> rpm_files_in(const fs::path& folder);

}  // namespace strata::modules
