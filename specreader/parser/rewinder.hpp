#pragma once

#include <functional>
#include <span>
#include <vector>

namespace strata {

/// Runs a function in a child process that leaves no trace in ours, as fork does, at a fraction of the cost.
///
/// Half of a forked parse is page faults. This child shares our memory instead, while we sleep; afterwards every
/// writable byte is put back from a copy. Descriptors, limits, signals and the working folder are the child's own.
/// The process must have one thread. A mapping that the child makes, as for a Lua module in C, stays behind unused.
class Rewinder {
public:
    /// Must come first in `main`. It keeps the heap in one piece, so that no mapping comes or goes later.
    static void prepare_heap();

    Rewinder();

    /// The child's exit status, or 128 plus its signal.
    int run(const std::function<int()>& body);

private:
    void find_regions();

    /// Our private writable mappings, but for the stack, the heap and the two below.
    std::vector<std::span<char>> regions_;
    char* heap_start_ = nullptr;
    std::span<char> copy_;
    std::span<char> child_stack_;
};

}  // namespace strata
