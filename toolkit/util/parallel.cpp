#include "toolkit/util/parallel.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <thread>
#include <vector>

namespace strata {

void for_each_in_parallel(size_t count, Threads threads, const std::function<void(size_t)>& work) {
    std::atomic<size_t> next = 0;
    std::vector<std::exception_ptr> thrown(count);
    const auto take_turns = [&] {
        for (size_t index = next++; index < count; index = next++) {
            try {
                work(index);
            } catch (...) {
                thrown[index] = std::current_exception();
            }
        }
    };
    {
        std::vector<std::jthread> others;
        while (others.size() + 1 < std::min(count, threads.most)) {
            others.emplace_back([&] {
                // On Linux, each thread has a niceness of its own.
                [[maybe_unused]] const int niceness = ::nice(threads.niceness);
                take_turns();
            });
        }
        take_turns();
    }
    for (const auto& problem : thrown) {
        if (problem) {
            std::rethrow_exception(problem);
        }
    }
}

}  // namespace strata
