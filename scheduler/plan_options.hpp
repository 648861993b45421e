#pragma once

#include "scheduler/ledger/disk_ledger.hpp"
#include "scheduler/plan/plan.hpp"

namespace strata {

/// Turns the user's lists into the plan's terms. An unknown name is an error.
PlanOptions plan_options(Books books, const Graph& graph, DiskLedger& ledger);

}  // namespace strata
