#pragma once

#include "pkgsolver/core/options.hpp"
#include "pkgsolver/core/phase.hpp"

namespace strata::solver {

struct Outlook {
    /// False is certain; true is only a suspicion.
    bool may_end_in_error = false;
    /// Roughly, the requirements that were looked at.
    uint64_t work = 0;
};

/// Whether searching all of the phase at `mark` could meet a missing or unusable package, which would end the solve.
/// The search is known to fail before it splits a scope beyond `last_split`.
Outlook look_ahead(Catalog& catalog, const Phase& phase, Phase::Mark mark, uint32_t last_split,
                   const SolveOptions& options);

}  // namespace strata::solver
