#include "toolkit/root/host.hpp"

#include <algorithm>
#include <array>

#include "toolkit/util/files.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// Parts of /etc that tell of this machine's users and network, or may hold credentials.
constexpr std::array<std::string_view, 38> private_configuration{
    "apt",        "dnf",         "tdnf",        "yum",         "yum.conf",  "yum.repos.d",    "zypp",
    "rhsm",       "mock",        "ssh",         "environment", "profile.d", "pip.conf",       "npmrc",
    "gitconfig",  "wgetrc",      "passwd",      "passwd-",     "group",     "group-",         "subuid",
    "subgid",     "hostname",    "resolv.conf", "machine-id",  "localtime", "fstab",          "docker",
    "containers", "kubernetes",  "systemd",     "cloud",       "network",   "NetworkManager", "netplan",
    "munge",      "entitlement", "private"};

void mirror_folders(const fs::path& folder, const fs::path& root, int depth) {
    fs::create_directories(root / folder.relative_path());
    for (const auto& entry : depth > 0 ? list_folder(folder) : std::vector<fs::path>()) {
        if (fs::is_directory(fs::symlink_status(entry)) && is_public(entry)) {
            mirror_folders(entry, root, depth - 1);
        }
    }
}

/// A rootless overlay refuses a folder that has mounts beneath it, so such a folder is taken apart.
void add_host_folder(const fs::path& path, const fs::path& root, const std::vector<std::string>& mounts,
                     std::vector<std::string>& host_folders) {
    if (!fs::is_directory(fs::symlink_status(path))) {
        copy_readable(path, root / path.relative_path());
    } else if (std::ranges::any_of(mounts,
                                   [&](const auto& mount) { return mount != path && is_within(mount, path); })) {
        fs::create_directories(root / path.relative_path());
        for (const auto& entry : list_folder(path)) {
            add_host_folder(entry, root, mounts, host_folders);
        }
    } else if (is_public(path)) {
        mirror_folders(path, root, path == "/usr" ? 2 : 0);
        host_folders.push_back(path);
    }
}

}  // namespace

bool is_public(const fs::path& path) {
    std::error_code vanished;
    return (fs::symlink_status(path, vanished).permissions() & fs::perms::others_read) != fs::perms::none && !vanished;
}

std::vector<std::string> make_host_skeleton(const fs::path& root) {
    std::vector<std::string> mounts;
    for (const auto& line : split_lines(read_file("/proc/self/mountinfo"))) {
        mounts.push_back(replace_all(split(line, ' ').at(4), "\\040", " "));
    }
    std::vector<std::string> host_folders;
    for (const char* folder : {"/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64"}) {
        add_host_folder(folder, root, mounts, host_folders);
    }
    copy_readable("/etc", root / "etc");
    fs::create_directories(root / "var/lib");
    return host_folders;
}

std::optional<size_t> host_folder_holding(const std::vector<std::string>& host_folders, const fs::path& path) {
    const auto found = std::ranges::find_if(host_folders, [&](const auto& folder) { return is_within(path, folder); });
    return found == host_folders.end() ? std::nullopt
                                       : std::optional(static_cast<size_t>(found - host_folders.begin()));
}

void copy_readable(const fs::path& from, const fs::path& to) {
    if (!is_public(from)) {
        return;
    }
    const auto status = fs::symlink_status(from);
    if (fs::is_symlink(status)) {
        fs::copy_symlink(from, to);
    } else if (fs::is_regular_file(status)) {
        copy_new(from, to);
    } else if (fs::is_directory(status)) {
        fs::create_directory(to);
        for (const auto& entry : list_folder(from)) {
            if (std::ranges::find(private_configuration, entry.filename().native()) == private_configuration.end()) {
                copy_readable(entry, to / entry.filename());
            }
        }
    }
}

}  // namespace strata
