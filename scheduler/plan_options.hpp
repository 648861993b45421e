#pragma once

#include "scheduler/options.hpp"
#include "scheduler/plan/plan.hpp"

namespace strata {

/// Turns the user's lists into the plan's terms. An unknown name is an error.
PlanOptions plan_options(const Settings& settings, const SchedulerOptions& options, const Graph& graph, Ledger& ledger,
                         Repositories& repositories);

}  // namespace strata
