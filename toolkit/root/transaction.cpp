#include "toolkit/root/transaction.hpp"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <set>

#include "toolkit/root/host.hpp"
#include "toolkit/root/owners.hpp"
#include "toolkit/rpm/header.hpp"
#include "toolkit/rpm/rpm_file.hpp"
#include "toolkit/util/text.hpp"

namespace strata {

std::string_view quick_database_image();

namespace {

constexpr size_t max_log_size = 1 << 20;
/// Tells a package from another build of its version.
constexpr const char* identity_format = "%{NAME}-%{EVR}.%{ARCH} %{SHA256HEADER}\n";

/// The host's files belong to a user whom the namespace does not know, so rpm can neither replace them nor write into
/// their folders. A copy in the upper folder is ours.
void take_over_host_paths(const RootLayout& layout, const std::vector<RootPackage>& packages) {
    const auto in_a_lower = [&](const fs::path& path) {
        return std::ranges::any_of(layout.lowers, [&](const fs::path& lower) {
            std::error_code absent;
            return fs::exists(fs::symlink_status(layout.roots_dir / lower / path.relative_path(), absent));
        });
    };
    std::set<fs::path> seen;
    for (const auto& package : packages) {
        for (const auto& file : split_words(read_package(package.file).files, "\n")) {
            for (fs::path path = file; path.has_relative_path() && seen.insert(path).second;
                 path = path.parent_path()) {
                std::error_code absent;
                const fs::path real = fs::canonical(path.parent_path(), absent) / path.filename();
                const auto folder = host_folder_holding(layout.host_folders, real.lexically_normal());
                const auto status = fs::symlink_status(real, absent);
                if (!folder || !fs::exists(status) || in_a_lower(real)) {
                    continue;
                }
                const fs::path copy = layout.roots_dir / layout.upper_of(*folder + 1) /
                                      real.lexically_relative(layout.host_folders[*folder]);
                fs::create_directories(fs::is_directory(status) ? copy : copy.parent_path());
                if (!fs::exists(fs::symlink_status(copy))) {
                    copy_readable(real, copy);
                }
            }
        }
    }
}

/// One call of rpm.
struct Step {
    Change change = Change::install;
    std::vector<std::string> command;
    /// Files, or the labels of what is erased.
    std::vector<std::string> operands;

    /// From rpm 6 on, any failing scriptlet gives a status, so the database is asked what became of the packages.
    bool has_had_effect() const {
        const std::string installed = '\n' + run({{"rpm", "-qa", "--qf", identity_format}}).output;
        return std::ranges::all_of(operands, [&](const std::string& operand) {
            return change == Change::erase
                       ? installed.find('\n' + operand + ' ') == std::string::npos
                       : installed.find('\n' + RpmFile(operand).format(identity_format)) != std::string::npos;
        });
    }
};

/// What is erased goes last, since scriptlets may need it until its successor is there.
std::array<Step, 3> steps_for(const Base& base, Transaction::Kind kind, bool erases) {
    // The resolver has met every requirement, some from a base that has no database for rpm to check against.
    std::vector<std::string> common{"rpm", "--nodeps", "--nosignature", "--noplugins"};
    if (base.facts().rpm_vendor == "debian") {
        common.emplace_back("--force-debian");
    }
    if (kind != Transaction::Kind::plain) {
        common.insert(common.end(), {"--nodigest", "--define=_pkgverify_level none"});
    }
    if (kind == Transaction::Kind::database) {
        common.emplace_back("--justdb");
    }
    std::array steps{Step{Change::install, common}, Step{Change::add_beside, common}, Step{Change::erase, common}};
    for (auto& [change, command, operands] : steps) {
        if (change == Change::erase) {
            command.emplace_back("--erase");
            continue;
        }
        command.insert(command.end(), {change == Change::install ? "--upgrade" : "--install", "--oldpackage",
                                       "--replacepkgs", "--ignorearch", "--ignoresize", "--nocaps"});
        command.insert(command.end(), erases ? 1 : 0, "--replacefiles");
    }
    return steps;
}

int run_step(const Step& step, const InsideRoot& inside) {
    auto command = step.command;
    command.insert(command.end(), step.operands.begin(), step.operands.end());
    const pid_t child = ::fork();
    if (child == 0) {
        ::_exit(execute(command)(inside));
    }
    // The overlay copies the database when it is first opened for writing. That can be while rpm is still loading.
    for (const char* database : {"/usr/lib/sysimage/rpm/rpmdb.sqlite", "/var/lib/rpm/rpmdb.sqlite"}) {
        const Descriptor copied(::open(database, O_RDWR | O_CLOEXEC));
    }
    int status = 0;
    if (::waitpid(child, &status, 0) != child || !WIFEXITED(status)) {
        return 128 + WTERMSIG(status);
    }
    return WEXITSTATUS(status) == 0 || step.has_had_effect() ? 0 : WEXITSTATUS(status);
}

int run_steps(const std::array<Step, 3>& steps, const InsideRoot& inside) {
    for (const auto& step : steps) {
        if (const int status = step.operands.empty() ? 0 : run_step(step, inside); status != 0) {
            return status;
        }
    }
    // A package may have made it dash again.
    if (std::error_code absent; fs::canonical("/bin/sh", absent).filename() == "dash" && fs::exists("/bin/bash")) {
        fs::remove("/bin/sh");
        fs::create_symlink(fs::canonical("/bin/bash"), "/bin/sh");
    }
    return 0;
}

/// Moving a folder takes write permission on it, and Fedora's / and /usr/bin have none.
void move_folder(const fs::path& from, const fs::path& to) {
    fs::permissions(from, fs::perms::owner_all, fs::perm_options::add);
    fs::create_directories(to.parent_path());
    fs::rename(from, to);
}

fs::path log_beside(const fs::path& layer) {
    return layer.string() + ".log";
}

}  // namespace

Transaction::Transaction(const Base& base, RootLayout layout, const std::vector<RootPackage>& packages, Kind kind)
    : layout_(std::move(layout)) {
    const fs::path work = base.roots().scratch();
    layout_.upper = work.lexically_relative(layout_.roots_dir);
    auto steps = steps_for(base, kind, std::ranges::count(packages, Change::erase, &RootPackage::change) > 0);
    std::vector<RootPackage> coming;
    fs::create_directories(work / "rpms");
    for (const auto& package : packages) {
        // rpm 6.1 loses track of paths that are shorter than 16 bytes.
        const std::string name = fmt::format("package-to-install-{}.rpm", coming.size());
        std::ranges::find(steps, package.change, &Step::change)
            ->operands.push_back(package.change == Change::erase ? package.label : (build_home / name).string());
        if (package.change != Change::erase) {
            link_or_copy_new(package.file, work / "rpms" / name);
            coming.push_back(package);
        }
    }
    if (kind != Kind::plain && !base.is_foreign()) {
        write_file(work / "rpms/quick-database.so", quick_database_image());
        layout_.environment.push_back("LD_PRELOAD=" + (build_home / "quick-database.so").string());
    }
    layout_.mounts.push_back({work / "rpms", build_home});
    std::erase_if(coming, [&](const RootPackage& package) {
        return kind == Kind::database || (kind == Kind::stubs && package.file.filename() == "stub.rpm");
    });
    if (!layout_.host_folders.empty()) {
        take_over_host_paths(layout_, coming);
    }
    sandbox_.emplace(layout_, [&](const InsideRoot& inside) { return run_steps(steps, inside); });
}

std::string Transaction::finish(const fs::path& layer) {
    std::string output = output_of(*sandbox_, "rpm");
    move_folder(layout_.roots_dir / layout_.upper_of(0), layer);
    for (size_t folder = 0; folder < layout_.host_folders.size(); ++folder) {
        move_folder(layout_.roots_dir / layout_.upper_of(folder + 1),
                    layer / fs::path(layout_.host_folders[folder]).relative_path());
    }
    return output;
}

void install_packages(const Base& base, const RootLayout& layout, const std::vector<RootPackage>& packages,
                      const fs::path& layer) {
    write_installation_log(layer, Transaction(base, layout, packages, Transaction::Kind::plain).finish(layer));
    std::string owners;
    for (const auto& package : packages) {
        owners += package.change != Change::erase ? owners_in(package.file) : "";
    }
    write_owners(layer, owners);
}

void write_installation_log(const fs::path& layer, std::string_view text) {
    write_file(log_beside(layer), text.substr(0, max_log_size));
}

std::string installation_log(const fs::path& layer) {
    return read_file_if_exists(log_beside(layer)).value_or("");
}

}  // namespace strata
