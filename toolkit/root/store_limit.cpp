#include "toolkit/root/store_limit.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <map>

#include "toolkit/root/layer_file.hpp"
#include "toolkit/root/store.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// A line for each size that was added. It is also the lock.
Descriptor open_tally(const RootsDir& roots) {
    fs::create_directories(roots.path() / "store");
    return open_file(RootsDir::tally_of(roots.path()), O_RDWR | O_CREAT | O_APPEND);
}

uint64_t sum_in(const fs::path& file) {
    uint64_t sum = 0;
    for (const auto& line : split_lines(read_file_if_exists(file).value_or(""))) {
        sum += static_cast<uint64_t>(parse_integer(line).value_or(0));
    }
    return sum;
}

struct Weighed {
    fs::path folder;
    int64_t used = 0;
    uint64_t size = 0;
    /// A layer's stored packages.
    std::vector<fs::path> pinned;
};

std::vector<Weighed> oldest_first(const RootsDir& roots) {
    std::vector<Weighed> all;
    for (const auto& folder : RootsDir::cached_in(roots.path())) {
        if (RootsDir::is_in_tally(folder)) {
            Weighed& entry = all.emplace_back(Weighed{folder, stamp_of(folder).value_or(FileStamp()).modified_ns});
            entry.size = fs::exists(folder / "size") ? sum_in(folder / "size") : disk_use_of(folder);
            for (const auto& content : read_layer_file(folder).value_or(Layer()).contents) {
                entry.pinned.push_back(roots.path() / StoredPackage::name_of(content));
            }
        }
    }
    std::ranges::stable_sort(all, {}, &Weighed::used);
    return all;
}

bool is_held(const fs::path& layer) {
    return ::flock(open_file(layer, O_RDONLY).get(), LOCK_EX | LOCK_NB) != 0;
}

/// Returns what remains. Removing a package frees nothing while a layer has links to its files.
uint64_t remove_down_to(const RootsDir& roots, uint64_t goal) {
    const std::vector<Weighed> all = oldest_first(roots);
    std::map<fs::path, size_t> pins;
    uint64_t total = 0;
    for (const auto& entry : all) {
        total += entry.size;
        std::ranges::for_each(entry.pinned, [&](const fs::path& package) { ++pins[package]; });
    }
    // Layers go before the packages that were used with them, which are older by a moment.
    std::map<fs::path, uint64_t> passed;
    const auto remove = [&](const fs::path& folder, uint64_t size) {
        if (total > goal) {
            RootsDir::remove_entry(folder);
            total -= size;
        }
    };
    for (const auto& entry : all) {
        if (entry.folder.parent_path().filename() == "store") {
            pins[entry.folder] == 0 ? remove(entry.folder, entry.size) : void(passed[entry.folder] = entry.size);
        } else if (total > goal && !is_held(entry.folder)) {
            remove(entry.folder, entry.size);
            for (const auto& package : entry.pinned) {
                if (--pins[package] == 0 && passed.contains(package)) {
                    remove(package, passed.at(package));
                }
            }
        }
    }
    return total;
}

}  // namespace

uint64_t cache_limit_in(const std::string& text) {
    const auto size = parse_size(text);
    if (!size) {
        throw bad_input("CACHE_LIMIT cannot be '{}'", text).next("Use a size such as 500M or 20G.");
    }
    return *size;
}

Descriptor lock_store(const RootsDir& roots) {
    Descriptor tally = open_tally(roots);
    TEMP_FAILURE_RETRY(::flock(tally.get(), LOCK_SH));
    return tally;
}

uint64_t disk_use_of(const fs::path& folder) {
    constexpr uint64_t block_size = 512;
    uint64_t size = 0;
    std::error_code unreadable;
    for (const auto& entry :
         fs::recursive_directory_iterator(folder, fs::directory_options::skip_permission_denied, unreadable)) {
        if (struct stat status{}; ::lstat(entry.path().c_str(), &status) == 0) {
            size +=
                static_cast<uint64_t>(status.st_blocks) * block_size / (S_ISDIR(status.st_mode) ? 1 : status.st_nlink);
        }
    }
    return size;
}

void count_towards_limit(const RootsDir& roots, const fs::path& folder, uint64_t size) {
    const std::string line = fmt::format("{}\n", size);
    write_file(folder / "size", line);
    write_all(open_tally(roots).get(), line);
}

void keep_store_within(const RootsDir& roots, uint64_t limit) {
    const fs::path file = RootsDir::tally_of(roots.path());
    if (sum_in(file) <= limit) {
        return;
    }
    const Descriptor tally = open_tally(roots);
    TEMP_FAILURE_RETRY(::flock(tally.get(), LOCK_EX));
    if (sum_in(file) > limit) {
        // With some room, not every new root has to weigh all.
        const uint64_t total = remove_down_to(roots, limit / 10 * 9);
        if (::ftruncate(tally.get(), 0) == 0) {
            write_all(tally.get(), fmt::format("{}\n", total));
        }
    }
}

}  // namespace strata
