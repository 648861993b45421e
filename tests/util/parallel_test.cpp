#include "toolkit/util/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <stdexcept>
#include <vector>

#include "tests/support/catch.hpp"

namespace strata {

TEST_CASE("parallel work does each piece once, also after a failure, and throws what the first piece threw") {
    for (const size_t threads : {size_t{0}, size_t{1}, size_t{4}}) {
        std::vector<std::atomic<int>> calls(200);
        const auto work = [&](size_t index) {
            ++calls[index];
            if (index % 50 == 7) {
                throw std::runtime_error("piece " + std::to_string(index));
            }
        };
        CHECK_THROWS_WITH(for_each_in_parallel(calls.size(), threads, work), "piece 7");
        CHECK(std::ranges::all_of(calls, [](const std::atomic<int>& count) { return count == 1; }));
    }
}

}  // namespace strata
