#pragma once

#include "pkgsolver/explain/chain.hpp"

namespace strata::solver {

/// Variants that would have come before the chosen one, or beside it, and what kept them out.
struct Rejection {
    std::string variants;
    std::string reason;
    Chain chain;
    /// For variants that were tried, the first clash that they led to.
    std::optional<Clash> clash;
};

struct Why {
    std::string name;
    /// Absent when nothing pulled the name in.
    std::optional<std::string> resolved;
    Chain origin;
    /// Every chosen package that mentions it.
    std::vector<Step> mentions;
    std::vector<Rejection> rejections;
};

/// For a solve that succeeded.
Why explain_choice(const Solve& solve, const std::string& name);

}  // namespace strata::solver
