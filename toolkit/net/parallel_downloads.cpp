#include "toolkit/net/parallel_downloads.hpp"

#include <atomic>
#include <mutex>
#include <thread>
#include <vector>

#include "toolkit/util/log.hpp"

namespace strata {

void download_in_parallel(size_t count, std::string_view what, Notice notice,
                          const std::function<void(size_t)>& download) {
    constexpr size_t connections = 8;
    if (count == 0) {
        return;
    }
    if (notice == Notice::given) {
        log::info("Fetching {} {}{}", count, what, count == 1 ? "" : "s");
    }
    const auto show = [&](const std::string& line) { notice == Notice::given ? log::show_status(line) : void(); };
    std::atomic<size_t> next = 0;
    std::mutex mutex;
    size_t done = 0;
    std::exception_ptr thrown;
    const auto work = [&] {
        for (size_t index = next++; index < count; index = next++) {
            try {
                download(index);
            } catch (...) {
                const std::lock_guard lock(mutex);
                thrown = std::current_exception();
            }
            const std::lock_guard lock(mutex);
            show(fmt::format("Fetched {} of {} {}s", ++done, count, what));
        }
    };
    {
        std::vector<std::jthread> threads;
        while (threads.size() + 1 < std::min(count, connections)) {
            threads.emplace_back(work);
        }
        work();
    }
    show("");
    if (thrown) {
        std::rethrow_exception(thrown);
    }
}

}  // namespace strata
