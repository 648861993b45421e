#include "toolkit/root/mounts.hpp"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "toolkit/root/emulation.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

const fs::path new_root = mount_point / "root";

void mount_or_throw(const char* type, const fs::path& target, unsigned long flags, const std::string& options = "") {
    if (::mount(type, target.c_str(), type, flags, options.c_str()) != 0) {
        throw system_error(fmt::format("mount {} on {}", type, target.string()));
    }
}

/// A place in the new root to mount on. It is made before the root is entered, so it must not lead through a link.
fs::path place_for(const fs::path& target, bool is_folder) {
    fs::path place = new_root;
    for (const auto& part : target.relative_path()) {
        fs::create_directory(place);
        place /= part;
        if (fs::is_symlink(place)) {
            fs::remove(place);
        }
    }
    if (is_folder) {
        fs::create_directory(place);
    } else {
        open_file(place, O_WRONLY | O_CREAT);
    }
    return place;
}

void make_read_only(const fs::path& place) {
    // The flags that the host set are locked, and must be repeated.
    struct statvfs status {};
    ::statvfs(place.c_str(), &status);
    const unsigned long kept = (status.f_flag & (ST_NOSUID | ST_NODEV | ST_NOEXEC));
    if (::mount(nullptr, place.c_str(), nullptr, MS_REMOUNT | MS_BIND | MS_RDONLY | kept, nullptr) != 0) {
        throw system_error("make a mount read-only", place);
    }
}

void bind(const Mount& mount) {
    const fs::path place = place_for(mount.target, fs::is_directory(mount.source));
    if (::mount(mount.source.c_str(), place.c_str(), nullptr, MS_BIND, nullptr) != 0) {
        // The kernel will not show a folder without the mounts beneath it.
        if (::mount(mount.source.c_str(), place.c_str(), nullptr, MS_BIND | MS_REC, nullptr) != 0) {
            throw system_error("mount", mount.source);
        }
        mount_attr read_only{.attr_set = MOUNT_ATTR_RDONLY};
        if (!mount.writable &&
            ::mount_setattr(AT_FDCWD, place.c_str(), AT_RECURSIVE, &read_only, sizeof read_only) != 0) {
            throw system_error("make a mount read-only", mount.source);
        }
    } else if (!mount.writable) {
        make_read_only(place);
    }
}

void mount_overlay(const RootLayout& layout, size_t overlay) {
    const fs::path folder = overlay == 0 ? "/" : layout.host_folders[overlay - 1];
    std::vector<std::string> lowers;
    for (const auto& lower : layout.lowers) {
        if (const fs::path part = lower / folder.relative_path(); fs::is_directory(fs::symlink_status(part))) {
            lowers.push_back(part);
        }
    }
    if (overlay > 0) {
        lowers.push_back(replace_all(replace_all(folder, ":", "\\:"), ",", "\\,"));
    }
    const fs::path upper = layout.upper.empty() ? mount_point / std::to_string(overlay) : layout.upper_of(overlay);
    const fs::path work = upper.string() + "-work";
    fs::create_directories(upper);
    fs::create_directories(work);
    // "volatile" spares the sync of the whole disk at unmounting; an upper is only used once it is complete.
    mount_or_throw("overlay", place_for(folder, true), 0,
                   fmt::format("lowerdir={},upperdir={},workdir={},userxattr,volatile", join(lowers, ":"),
                               upper.string(), work.string()));
}

std::string tmpfs_options(const RootLayout& layout) {
    return layout.memory_limit > 0 ? fmt::format("mode=755,size={}", layout.memory_limit) : "mode=755";
}

void mount_devices(const RootLayout& layout) {
    const fs::path folder = place_for("/dev", true);
    mount_or_throw("tmpfs", folder, MS_NOSUID, tmpfs_options(layout));
    for (const char* device : {"/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom", "/dev/tty"}) {
        // Read-only protects the host's node; the device can still be written.
        if (fs::exists(device)) {
            bind({device, device});
        }
    }
    fs::create_directory(folder / "shm");
    fs::permissions(folder / "shm", fs::perms::all | fs::perms::sticky_bit);
    mount_or_throw("devpts", place_for("/dev/pts", true), MS_NOSUID | MS_NOEXEC, "newinstance,ptmxmode=0666");
    fs::create_symlink("pts/ptmx", folder / "ptmx");
    fs::create_symlink("/proc/self/fd", folder / "fd");
    fs::create_symlink("fd/0", folder / "stdin");
    fs::create_symlink("fd/1", folder / "stdout");
    fs::create_symlink("fd/2", folder / "stderr");
}

/// Read-only, since the real root user may write to /proc/sys even without capabilities.
void mount_kernel_views(const RootLayout& layout) {
    constexpr unsigned long flags = MS_RDONLY | MS_NOSUID | MS_NODEV | MS_NOEXEC;
    // A container that hides parts of its /proc forbids a new one.
    if (::mount("proc", place_for("/proc", true).c_str(), "proc", flags, nullptr) != 0) {
        bind({"/proc", "/proc"});
    }
    // Few builds need /sys, so they go on without it where it is forbidden. A new one takes a network of our own.
    if (::mount("sysfs", place_for("/sys", true).c_str(), "sysfs", flags, nullptr) != 0 && layout.has_network &&
        fs::is_directory("/sys")) {
        bind({"/sys", "/sys"});
    }
}

}  // namespace

void enter_root(const RootLayout& layout) {
    if (::mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) != 0) {
        throw system_error("make mounts private");
    }
    fs::current_path(layout.roots_dir);
    mount_or_throw("tmpfs", mount_point, 0, tmpfs_options(layout));
    for (size_t overlay = 0; overlay <= layout.host_folders.size(); ++overlay) {
        mount_overlay(layout, overlay);
    }
    mount_devices(layout);
    mount_kernel_views(layout);
    if (const fs::path emulator = emulator_for(layout.architecture); !emulator.empty()) {
        register_emulator(layout.architecture, emulator, place_for("/dev/.binfmt_misc", true));
    }
    place_for(build_home, true);
    for (const auto& mount : layout.mounts) {
        bind(mount);
    }
    fs::current_path(new_root);
    if (::syscall(SYS_pivot_root, ".", ".") != 0 || ::umount2(".", MNT_DETACH) != 0) {
        throw system_error("enter the root");
    }
    fs::current_path(build_home);
}

void make_overlays_read_only(const RootLayout& layout) {
    make_read_only("/");
    for (const auto& folder : layout.host_folders) {
        make_read_only(folder);
    }
}

}  // namespace strata
