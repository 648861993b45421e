#include "toolkit/util/heap.hpp"

#include <malloc.h>

namespace strata {

void tune_heap() {
#ifdef __GLIBC__
    constexpr int step = 16 << 20;
    // Memory that goes back to the kernel comes again one page fault at a time.
    ::mallopt(M_TOP_PAD, step);
    ::mallopt(M_MMAP_THRESHOLD, step);
    ::mallopt(M_TRIM_THRESHOLD, 4 * step);
    ::mallopt(M_MXFAST, 0);
#endif
}

}  // namespace strata
