#include "toolkit/net/parallel_downloads.hpp"

#include <mutex>

#include "toolkit/util/log.hpp"
#include "toolkit/util/parallel.hpp"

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
    std::mutex mutex;
    size_t done = 0;
    const auto note_end = [&] {
        if (notice == Notice::given) {
            const std::lock_guard lock(mutex);
            log::show_status(++done < count ? fmt::format("Fetched {} of {} {}s", done, count, what) : "");
        }
    };
    for_each_in_parallel(count, connections, [&](size_t index) {
        try {
            download(index);
        } catch (...) {
            note_end();
            throw;
        }
        note_end();
    });
}

}  // namespace strata
