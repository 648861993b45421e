#include "toolkit/root/host_id.hpp"

#include <algorithm>

#include "toolkit/net/checksum.hpp"
#include "toolkit/root/host.hpp"
#include "toolkit/util/digests.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/process.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

constexpr const char* dpkg_status = "/var/lib/dpkg/status";

std::vector<fs::path> rpm_configuration() {
    auto files = list_folder("/etc/rpm");
    std::erase_if(files, [](const fs::path& file) { return !fs::is_regular_file(file) || !is_public(file); });
    return files;
}

/// Empty if they are not known. Left out are those that a mere query touches.
std::vector<fs::path> package_database_files() {
    if (fs::exists(dpkg_status)) {
        return {dpkg_status};
    }
    if (!find_program("rpm")) {
        return {};
    }
    const fs::path folder = trim(run_checked({{"rpm", "--eval", "%{_dbpath}"}}));
    auto files = fs::is_directory(folder) ? list_folder(folder) : std::vector<fs::path>();
    std::erase_if(files, [](const fs::path& file) {
        const std::string name = file.filename();
        return name.starts_with('.') || name.starts_with("__db") || name.ends_with("-shm") ||
               (name.ends_with("-wal") && stamp_of(file).value_or(FileStamp()).size == 0);
    });
    return files;
}

/// Nothing if a change might not show in it.
std::optional<std::string> state_of_host_files() {
    const auto now = std::chrono::system_clock::now();
    auto files = package_database_files();
    if (files.empty()) {
        return std::nullopt;
    }
    std::ranges::move(rpm_configuration(), std::back_inserter(files));
    Hasher hasher;
    for (const auto& file : files) {
        const auto stamp = stamp_of(file);
        if (!stamp || !has_settled(*stamp, now)) {
            return std::nullopt;
        }
        hasher.field(file.native()).field(text_of(*stamp));
    }
    return hasher.hex();
}

}  // namespace

std::string host_id(const std::string& rpm_vendor) {
    Hasher hasher;
    hasher.field("host 1").field(rpm_vendor);
    if (const auto status = read_file_if_exists(dpkg_status)) {
        hasher.field(*status);
    } else if (find_program("rpm")) {
        auto packages = split_lines(run_checked({{"rpm", "-qa"}}));
        std::ranges::sort(packages);
        hasher.field(join(packages, "\n"));
    }
    for (const auto& file : rpm_configuration()) {
        hasher.field(file.string()).field(read_file(file));
    }
    return hasher.hex();
}

std::string remembered_host_id(const std::string& rpm_vendor, const fs::path& memory_dir) {
    const auto state = state_of_host_files();
    if (!state) {
        return host_id(rpm_vendor);
    }
    const fs::path note = memory_dir / hash_bytes("host 1 " + rpm_vendor);
    const std::string text = read_file_if_exists(note).value_or("");
    if (const auto known = unsealed(text); known && known->starts_with(*state)) {
        return std::string(known->substr(state->size()));
    }
    std::string id = host_id(rpm_vendor);
    try {
        write_file(note, sealed(*state + id));
    } catch (const std::exception& problem) {
        log::debug("{}", problem.what());
    }
    return id;
}

}  // namespace strata
