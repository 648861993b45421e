#pragma once

#include "scheduler/errands.hpp"
#include "scheduler/ledger/run_memory.hpp"

namespace strata {

/// Starts the downloads that graphpkgfetcher has left, for the specs of the highest priority first.
void read_ahead(Books books, const std::vector<int64_t>& priorities, Errands& errands);

}  // namespace strata
