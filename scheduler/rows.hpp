#pragma once

#include "scheduler/dispatcher.hpp"
#include "toolkit/graph/graph.hpp"
#include "toolkit/report/run.hpp"

namespace strata {

/// A row for each build and test that was wanted, and for each bad spec.
std::vector<RunRow> rows_of(Books books, const Plan& plan, Ledger& ledger, const Dispatcher& dispatcher);

/// Those that parsing has left out, and those that their own roots have.
std::vector<LeftOut> left_out_of(const Graph& graph, const Plan& plan);

}  // namespace strata
