#include "toolkit/root/compose.hpp"

#include <sys/stat.h>

#include <algorithm>

#include "toolkit/root/link_farm.hpp"
#include "toolkit/root/owners.hpp"
#include "toolkit/root/store_limit.hpp"
#include "toolkit/root/transaction.hpp"
#include "toolkit/rpm/rpm_file.hpp"
#include "toolkit/util/parallel.hpp"
#include "toolkit/util/text.hpp"

// A transaction has three effects, and each is had in its own way. The files are hard links into the store. Scriptlets,
// triggers and erasures come from a real transaction on top of those, of stubs that hold no files. The database comes
// from `rpm --justdb` with the real headers, which also finds conflicts. Where that could differ from a plain
// transaction, the plain one is run.
namespace strata {
namespace {

constexpr uint64_t folder_size = 4096;

/// One of the ways cannot give the same result.
using OnlyPlain = LinkFarm::Clash;

std::vector<StoredPackage> stored(const RootsDir& roots, const std::vector<RootPackage>& packages) {
    std::vector<const RootPackage*> missing;
    for (const auto& package : packages) {
        if (!fs::exists(roots.path() / StoredPackage::name_of(package.content))) {
            missing.push_back(&package);
        }
    }
    std::ranges::sort(missing, std::greater(),
                      [](const RootPackage* package) { return stamp_of(package->file).value_or(FileStamp()).size; });
    for_each_in_parallel(missing.size(), processor_count(), [&](size_t index) {
        // A `RootsDir` is for one thread.
        const StoredPackage package(RootsDir(roots.path()), *missing[index]);
    });
    std::vector<StoredPackage> all;
    all.reserve(packages.size());
    std::ranges::for_each(packages, [&](const RootPackage& package) { all.emplace_back(roots, package); });
    return all;
}

/// Whether the packages add only a few bytes of files, which one plain transaction does faster than two others.
bool are_trifles(const std::vector<RootPackage>& packages) {
    constexpr int64_t most_bytes = 64 << 10;
    int64_t bytes = 0;
    return std::ranges::all_of(packages, [&](const RootPackage& package) {
        if (stamp_of(package.file).value_or(FileStamp()).size > most_bytes) {
            return false;
        }
        const RpmFile rpm(package.file);
        bytes += parse_integer(rpm.format("%{LONGSIZE}")).value_or(most_bytes) + static_cast<int64_t>(folder_size);
        return bytes <= most_bytes && activity_of(rpm) == Activity::none;
    });
}

class Composer {
public:
    Composer(const Base& base, const RootLayout& below, const std::vector<RootPackage>& packages)
        : base_(base), below_(below), packages_(packages), stored_(stored(base.roots(), packages)) {}

    bool is_active() const { return std::ranges::any_of(stored_, &StoredPackage::is_active); }

    /// Returns the layer's size. Nothing if it has learnt something, and must start again.
    std::optional<uint64_t> compose_in(const fs::path& folder, bool runs_scriptlets) {
        Transaction database(base_, below_, with_files([](const StoredPackage& package) { return package.header(); }),
                             Transaction::Kind::database);
        LinkFarm farm(below_, folder / "files");
        unpacked_.clear();
        for (const auto& package : stored_) {
            unpacked_.push_back(package.must_be_unpacked() || farm.meets_own_configuration(package));
        }
        std::string owners;
        for (size_t index = 0; index < stored_.size(); ++index) {
            owners += stored_[index].owners();
            if (!unpacked_[index]) {
                farm.add(stored_[index]);
            }
        }
        const size_t folders = farm.finish(database.sandbox());
        std::string log;
        if (runs_scriptlets || std::ranges::count(unpacked_, true) > 0) {
            log = run_scriptlets(folder);
            if (!are_links_untouched(farm, folder)) {
                return std::nullopt;
            }
            end(database, folder / "database");
            move_files_over(folder / "database", folder / "root");
            remove_tree(folder / "database");
        } else {
            log = end(database, folder / "root");
        }
        write_owners(folder / "root", owners);
        write_installation_log(folder / "root", log);
        return disk_use_of(folder / "root") + folders * folder_size;
    }

private:
    std::vector<RootPackage> with_files(const auto& file_of) const {
        std::vector<RootPackage> packages = packages_;
        for (size_t index = 0; index < packages.size(); ++index) {
            packages[index].file = file_of(stored_[index]);
        }
        return packages;
    }

    static std::string end(Transaction& transaction, const fs::path& layer) {
        try {
            return transaction.finish(layer);
        } catch (const Error& error) {
            throw OnlyPlain{error.cause()};
        }
    }

    std::string run_scriptlets(const fs::path& folder) const {
        auto packages = with_files([](const StoredPackage& package) { return package.stub(); });
        for (size_t index = 0; index < packages.size(); ++index) {
            packages[index].file = unpacked_[index] ? packages_[index].file : packages[index].file;
        }
        RootLayout layout = below_;
        layout.lowers.insert(layout.lowers.begin(), (folder / "files").lexically_relative(layout.roots_dir));
        Transaction transaction(base_, layout, packages, Transaction::Kind::stubs);
        return end(transaction, folder / "root");
    }

    /// A scriptlet may have changed a file, or a folder's mode, that would not have been there yet. Its package is then
    /// marked.
    bool are_links_untouched(const LinkFarm& farm, const fs::path& folder) const {
        bool are_untouched = true;
        const fs::path upper = folder / "root";
        for (const auto& entry :
             fs::recursive_directory_iterator(upper, fs::directory_options::skip_permission_denied)) {
            const fs::path path = entry.path().lexically_relative(upper);
            const fs::path linked = folder / "files" / path;
            struct stat status {};
            if (::lstat(linked.c_str(), &status) != 0) {
                continue;
            }
            if (S_ISDIR(status.st_mode) && !entry.is_symlink() && entry.is_directory() && !hides_what_is_below(entry)) {
                if (entry.status().permissions() != static_cast<fs::perms>(status.st_mode & 07777)) {
                    const auto owners = farm.owners_of(path);
                    std::ranges::for_each(owners, &StoredPackage::note_change_by_scriptlet);
                    are_untouched = are_untouched && owners.empty();
                }
            } else if (S_ISDIR(status.st_mode) || !mark_owner_of(linked, status.st_ino)) {
                throw OnlyPlain{"a scriptlet replaced /" + path.string()};
            } else {
                are_untouched = false;
            }
        }
        return are_untouched;
    }

    bool mark_owner_of(const fs::path& linked, ino_t inode) const {
        for (const auto& package : stored_) {
            for (const auto& entry : package.entries()) {
                if (struct stat status{}; std::string_view(entry.path).ends_with(linked.filename().native()) &&
                                          ::lstat((package.files() / entry.path).c_str(), &status) == 0 &&
                                          status.st_ino == inode) {
                    package.note_change_by_scriptlet();
                    return true;
                }
            }
        }
        return false;
    }

    static void move_files_over(const fs::path& from, const fs::path& to) {
        fs::create_directory(to);
        for (const auto& entry : list_folder(from)) {
            fs::is_directory(fs::symlink_status(entry)) ? move_files_over(entry, to / entry.filename())
                                                        : fs::rename(entry, to / entry.filename());
        }
    }

    const Base& base_;
    const RootLayout& below_;
    const std::vector<RootPackage>& packages_;
    std::vector<StoredPackage> stored_;
    /// By package: whether rpm gets the real one.
    std::vector<bool> unpacked_;
};

}  // namespace

Composed compose(const Base& base, const RootLayout& below, bool below_is_active,
                 const std::vector<RootPackage>& packages, const fs::path& folder) {
    std::string remark;
    const auto start_again = [&] { std::ranges::for_each(list_folder(folder), remove_tree); };
    const bool may_have_triggers =
        below_is_active || base.facts().has_rpm_database || !base.ask_database("names.txt", "%{NAME}\\n").empty();
    if (std::ranges::count(packages, Change::install, &RootPackage::change) == std::ssize(packages) &&
        !(may_have_triggers && are_trifles(packages)) && !base.leaves_files_out()) {
        try {
            Composer composer(base, below, packages);
            const bool runs_scriptlets = may_have_triggers || composer.is_active();
            for (;; start_again()) {
                if (const auto size = composer.compose_in(folder, runs_scriptlets)) {
                    return {composer.is_active(), *size};
                }
            }
        } catch (const OnlyPlain& plain) {
            remark = fmt::format("These were unpacked anew, since {}\n", plain.cause);
            start_again();
        }
    }
    install_packages(base, below, packages, folder / "root");
    write_installation_log(folder / "root", remark + installation_log(folder / "root"));
    return {true, disk_use_of(folder)};
}

}  // namespace strata
