#pragma once

#include "toolkit/settings/settings.hpp"
#include "toolkit/store/run.hpp"

namespace strata {

/// The end of a run, on standard output: each failure, each unmet requirement, then the counts.
void print_summary(const Settings& settings, const Run& run);
void print_dry_run(const Run& run);

}  // namespace strata
