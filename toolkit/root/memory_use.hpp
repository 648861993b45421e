#pragma once

#include <sys/types.h>

#include <cstdint>

namespace strata {

/// Whether a process and all below it hold more than `limit` bytes that the kernel cannot drop, swap included. It
/// reads /proc, since an ordinary user often has no control group to set a limit in.
bool holds_more_memory_than(pid_t top, uint64_t limit);

}  // namespace strata
