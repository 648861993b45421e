#include "toolkit/root/owners.hpp"

#include <fts.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <map>
#include <memory>

#include "toolkit/rpm/rpm_file.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

fs::path owners_file(const fs::path& layer) {
    return layer.string() + ".owners";
}

/// The lines of /etc/passwd or /etc/group, split. NSS is no way to them: it would load the root's libraries into us.
std::vector<std::vector<std::string>> entries_in(const fs::path& file) {
    std::vector<std::vector<std::string>> entries;
    for (const auto& line : split_lines(read_file_if_exists(file).value_or(""))) {
        if (auto fields = split(line, ':'); fields.size() > 2) {
            entries.push_back(std::move(fields));
        }
    }
    return entries;
}

/// An unknown name gives 0, as it does in rpm.
std::map<std::string, uint32_t> ids_in(const fs::path& file) {
    std::map<std::string, uint32_t> ids;
    for (const auto& entry : entries_in(file)) {
        ids.emplace(entry[0], static_cast<uint32_t>(parse_integer(entry[2]).value_or(0)));
    }
    return ids;
}

void put_entry(const fs::path& file, const std::string& name, uint32_t id, std::string_view rest) {
    std::string text;
    for (const auto& entry : entries_in(file)) {
        text += entry[0] == name || parse_integer(entry[2]) == id ? "" : join(entry, ":") + '\n';
    }
    write_file(file, fmt::format("{}{}:x:{}:{}\n", text, name, id, rest));
}

}  // namespace

std::string owners_in(const fs::path& rpm) {
    std::string list;
    for (const auto& line : split_lines(RpmFile(rpm).format("[%{FILEUSERNAME}:%{FILEGROUPNAME}:%{FILENAMES}\n]"))) {
        list += line.starts_with("root:root:") ? "" : line + '\n';
    }
    return list;
}

void write_owners(const fs::path& layer, std::string_view list) {
    write_file(owners_file(layer), list);
}

std::string read_owners(const fs::path& layer) {
    return read_file_if_exists(owners_file(layer)).value_or("");
}

void apply_owners(std::string_view list) {
    if (list.empty()) {
        return;
    }
    auto users = ids_in("/etc/passwd");
    auto groups = ids_in("/etc/group");
    for (const auto& line : split_lines(list)) {
        const auto parts = split(line, ':');
        const std::string path = parts.size() > 2 ? line.substr(parts[0].size() + parts[1].size() + 2) : "";
        // A ghost is absent, and a mount may hide a file. A new owner clears the set-id bits.
        if (struct stat status{}; ::lstat(path.c_str(), &status) == 0 &&
                                  ::lchown(path.c_str(), users[parts[0]], groups[parts[1]]) == 0 &&
                                  !S_ISLNK(status.st_mode)) {
            ::chmod(path.c_str(), status.st_mode & 07777);
        }
    }
}

void add_account(const Account& account, const fs::path& home) {
    put_entry("/etc/group", account.group, account.group_id, "");
    put_entry(
        "/etc/passwd", account.name, account.user_id,
        fmt::format("{}::{}:{}", account.group_id, home.string(), fs::exists("/bin/bash") ? "/bin/bash" : "/bin/sh"));
}

void give_tree(const fs::path& folder, const Account& account) {
    std::string start = folder;
    const std::array<char*, 2> starts{start.data(), nullptr};
    // fts enters each folder, so depth is not bound by PATH_MAX.
    const std::unique_ptr<FTS, int (*)(FTS*)> walk(::fts_open(starts.data(), FTS_PHYSICAL | FTS_XDEV, nullptr),
                                                   ::fts_close);
    while (const FTSENT* entry = walk ? ::fts_read(walk.get()) : nullptr) {
        if (entry->fts_info != FTS_DP && entry->fts_info != FTS_NS &&
            (entry->fts_statp->st_uid != account.user_id || entry->fts_statp->st_gid != account.group_id)) {
            [[maybe_unused]] const int result = ::lchown(entry->fts_accpath, account.user_id, account.group_id);
        }
    }
}

}  // namespace strata
