#pragma once

#include "toolkit/config/distribution.hpp"

namespace strata {

inline constexpr int64_t distribution_format = 1;

/// With all that it includes.
Distribution read_distribution_file(const fs::path& file, const DistributionChoice& choice);

}  // namespace strata
