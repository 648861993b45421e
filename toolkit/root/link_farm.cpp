#include "toolkit/root/link_farm.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>

#include "toolkit/util/hash.hpp"
#include "toolkit/util/parallel.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

constexpr int max_links_on_a_way = 40;
constexpr size_t most_in_batch = 128;
constexpr size_t batches_for_a_thread = 16;

std::pair<std::string_view, const char*> parent_and_name(const char* path) {
    const size_t slash = std::string_view(path).rfind('/');
    return slash == std::string_view::npos ? std::pair(std::string_view(), path)
                                           : std::pair(std::string_view(path, slash), path + slash + 1);
}

LinkFarm::Clash clash_at(std::string_view path) {
    return {fmt::format("two things would be at /{}", path)};
}

bool are_same_file(const fs::path& one, const fs::path& other) {
    const auto status = fs::symlink_status(one);
    const auto other_status = fs::symlink_status(other);
    if (status.type() != other_status.type() || status.permissions() != other_status.permissions()) {
        return false;
    }
    return fs::is_symlink(status)
               ? fs::read_symlink(one) == fs::read_symlink(other)
               : fs::is_regular_file(status) && ::access(one.c_str(), R_OK) == 0 && hash_file(one) == hash_file(other);
}

}  // namespace

bool hides_what_is_below(const fs::path& folder) {
    char mark = 0;
    return ::lgetxattr(folder.c_str(), "user.overlay.opaque", &mark, 1) == 1 && mark == 'y';
}

LinkFarm::LinkFarm(RootLayout below, fs::path folder) : below_(std::move(below)), top_(std::move(folder)) {
    fs::create_directories(top_);
    top_descriptor_ = open_file(top_, O_PATH);
    Folder& top = folders_[""] = {.is_made = true};
    for (const auto& lower : below_.lowers) {
        top.places.push_back(below_.roots_dir / lower);
    }
    resolved_[""] = &top;
}

fs::file_type LinkFarm::type_below(const Folder& folder, const char* name) {
    for (const auto& place : folder.places) {
        if (struct stat status{}; ::lstat((place.native() + '/' + name).c_str(), &status) == 0) {
            // A character device is how an overlay notes a removal.
            return S_ISCHR(status.st_mode)   ? fs::file_type::not_found
                   : S_ISDIR(status.st_mode) ? fs::file_type::directory
                                             : fs::file_type::regular;
        }
    }
    return fs::file_type::not_found;
}

LinkFarm::Folder& LinkFarm::follow(Folder& from, const fs::path& link, int links) {
    if (links > max_links_on_a_way) {
        throw clash_at(from.path);
    }
    const fs::path target = fs::read_symlink(link);
    Folder* folder = target.is_absolute() ? &folders_.at("") : &from;
    for (const auto& part : split_words(target.native(), "/")) {
        if (part == "..") {
            folder = folder->parent != nullptr ? folder->parent : folder;
        } else if (part != ".") {
            folder = &enter(*folder, part, links + 1);
        }
    }
    return *folder;
}

LinkFarm::Folder& LinkFarm::enter(Folder& parent, const std::string& name, int links) {
    const std::string path = parent.path + name;
    if (const auto known = folders_.find(path + '/'); known != folders_.end()) {
        return known->second;
    }
    if (const auto own = parent.files.find(name); own != parent.files.end()) {
        const fs::path file = own->second.place();
        return fs::is_symlink(file) ? follow(parent, file, links) : throw clash_at(path);
    }
    Folder folder{path + '/', &parent};
    for (const auto& place : parent.places) {
        std::error_code absent;
        const auto status = fs::symlink_status(place / name, absent);
        if (fs::is_directory(status)) {
            folder.mode = folder.places.empty() ? static_cast<unsigned>(status.permissions()) : folder.mode;
            folder.places.push_back(place / name);
        } else if (fs::exists(status) && folder.places.empty() && !fs::is_character_file(status)) {
            return fs::is_symlink(status) ? follow(parent, place / name, links) : throw clash_at(path);
        }
        if (fs::exists(status) && (!fs::is_directory(status) || hides_what_is_below(place / name))) {
            break;
        }
    }
    if (std::ranges::count(below_.host_folders, '/' + path) > 0) {
        folder.places.emplace_back('/' + path);
    }
    return folders_[folder.path] = folder;
}

LinkFarm::Folder& LinkFarm::folder_at(std::string_view path) {
    const std::string key(path);
    if (const auto known = resolved_.find(key); known != resolved_.end()) {
        return *known->second;
    }
    const auto [parent, name] = parent_and_name(key.c_str());
    Folder& folder = enter(folder_at(parent), name, 0);
    resolved_[key] = &folder;
    return folder;
}

void LinkFarm::make(Folder& folder) {
    if (!std::exchange(folder.is_made, true)) {
        make(*folder.parent);
        if (::mkdirat(top_descriptor_.get(), folder.path.c_str(), 0755) != 0) {
            errno == EEXIST ? throw clash_at(folder.path) : throw system_error("make a folder", top_ / folder.path);
        }
    }
}

bool LinkFarm::meets_own_configuration(const StoredPackage& package) {
    return std::ranges::any_of(package.entries(), [&](const StoredEntry& entry) {
        const auto [parent, name] = parent_and_name(entry.path);
        return entry.kind == StoredEntry::Kind::config &&
               type_below(folder_at(parent), name) != fs::file_type::not_found;
    });
}

void LinkFarm::add_file(Original file) {
    const auto [parent, name] = parent_and_name(file.path);
    Folder& folder = folder_at(parent);
    make(folder);
    const std::string place = folder.path + name;
    if (type_below(folder, name) == fs::file_type::directory || folders_.contains(place + '/')) {
        throw clash_at(place);
    }
    if (const auto [earlier, is_new] = folder.files.emplace(name, file); !is_new) {
        if (!are_same_file(file.place(), earlier->second.place())) {
            throw clash_at(place);
        }
        return;
    }
    if (batches_.empty() || batches_.back().files.size() == most_in_batch ||
        batches_.back().files.back().package != file.package ||
        parent_and_name(batches_.back().files.back().path).first != parent) {
        batches_.push_back({&folder});
    }
    batches_.back().files.push_back(file);
}

void LinkFarm::add(const StoredPackage& package) {
    for (const auto& entry : package.entries()) {
        if (entry.kind == StoredEntry::Kind::folder) {
            Folder& folder = folder_at(entry.path);
            make(folder);
            folder.mode = entry.mode;
            folder.owners.push_back(&package);
        } else if (entry.kind != StoredEntry::Kind::way) {
            add_file({&package, entry.path});
        }
    }
}

void LinkFarm::link(const Batch& batch) const {
    // What is gone from the store makes its link fail, and rpm unpack it.
    const Descriptor from(::open(batch.files.front().place().parent_path().c_str(), O_PATH | O_CLOEXEC));
    const Descriptor to = open_file(top_ / batch.folder->path, O_PATH);
    for (const auto& file : batch.files) {
        if (const char* name = parent_and_name(file.path).second; ::linkat(from.get(), name, to.get(), name, 0) != 0) {
            errno == ENOSPC || errno == EDQUOT ? throw system_error("make a link", top_ / batch.folder->path / name)
                                               : throw clash_at(batch.folder->path + name);
        }
    }
}

size_t LinkFarm::finish(const Sandbox& busy) const {
    const size_t threads = threads_for(batches_.size(), batches_for_a_thread);
    std::atomic<size_t> begun = 0;
    // The first turn is to wait. Niceness would not do, since the kernel shares time among sessions first.
    for_each_in_parallel(1 + batches_.size(), threads, [&](size_t turn) {
        if (turn > 0) {
            ++begun;
            link(batches_[turn - 1]);
            return;
        }
        while (threads > 1 && begun < batches_.size() && !busy.ends_within(std::chrono::milliseconds(2))) {
        }
    });
    for (auto entry = folders_.rbegin(); entry != folders_.rend(); ++entry) {
        if (const Folder& folder = entry->second; folder.is_made && folder.parent != nullptr) {
            ::fchmodat(top_descriptor_.get(), folder.path.c_str(), folder.mode, 0);
        }
    }
    return folders_.size();
}

std::vector<const StoredPackage*> LinkFarm::owners_of(const fs::path& folder) const {
    const auto found = folders_.find(folder.native() + '/');
    return found != folders_.end() ? found->second.owners : std::vector<const StoredPackage*>();
}

}  // namespace strata
