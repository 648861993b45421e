#pragma once

#include "scheduler/ledger/disk_ledger.hpp"
#include "toolkit/report/run.hpp"

// How long builds take, which decides their order and nothing else.
namespace strata {

/// In milliseconds, from the size of its sources and the build system that it requires.
int64_t guessed_duration(const Spec& spec, uint64_t source_bytes);

/// By spec: its last build's time, else what the shared cache knows of its name, else a guess.
std::vector<int64_t> expected_durations(Books books, DiskLedger& ledger);

/// Tells the shared cache of this run's longer builds.
void share_durations(Books books, DiskLedger& ledger, const Run& run);

}  // namespace strata
