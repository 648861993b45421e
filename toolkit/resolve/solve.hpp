#pragma once

#include "toolkit/resolve/closure.hpp"

namespace strata {

/// Whether an open package of the base may go without a replacement.
enum class Erasing { forbidden, allowed };

struct Solution {
    /// Empty if there is a solution; else libsolv's reason, in words.
    std::string problem;
    /// Members to install, without the build itself.
    std::vector<uint32_t> members;
};

/// Has libsolv choose among the members of a closure. Its pool holds these few packages alone, so the cost of a root
/// does not grow with the tree or the repositories.
Solution solve(const Closure& closure, const Candidates& candidates, Erasing erasing);

}  // namespace strata
