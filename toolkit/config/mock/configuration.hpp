#pragma once

#include "toolkit/config/distribution.hpp"

namespace strata::mock {

/// A mock configuration, with its includes and templates. Nothing in it is run.
Distribution read_configuration(const fs::path& file, const DistributionChoice& choice);

}  // namespace strata::mock
