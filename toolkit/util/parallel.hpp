#pragma once

#include <cstddef>
#include <functional>

namespace strata {

struct Threads {
    /// With the caller's own.
    size_t most = 1;
    /// What nice(2) adds for the others.
    int niceness = 0;
};

/// Calls `work` with each number below `count`, the lowest first. Once all have ended, it throws what the lowest threw.
void for_each_in_parallel(size_t count, Threads threads, const std::function<void(size_t)>& work);

}  // namespace strata
