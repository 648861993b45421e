#pragma once

#include <cstddef>
#include <functional>

namespace strata {

/// For short work: one for each processor, up to eight, but only as many as get `least_each` of `count` items.
size_t threads_for(size_t count, size_t least_each);

/// Calls `work` with each number below `count`, the lowest first, on at most so many threads, the caller's among them.
/// Once all have ended, it throws what the lowest threw.
void for_each_in_parallel(size_t count, size_t threads, const std::function<void(size_t)>& work);

/// The same for two pieces of work.
void side_by_side(const std::function<void()>& one, const std::function<void()>& other);

}  // namespace strata
