#pragma once

#include "toolkit/util/error.hpp"

namespace strata {

/// Changes with the host's system packages and rpm configuration.
std::string host_id(const std::string& rpm_vendor);

/// The same, worked out only when the files behind it have changed. The note of that goes into `memory_dir`.
std::string remembered_host_id(const std::string& rpm_vendor, const fs::path& memory_dir);

}  // namespace strata
