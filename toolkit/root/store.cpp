#include "toolkit/root/store.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <charconv>
#include <unordered_map>

#include "toolkit/net/archive.hpp"
#include "toolkit/root/owners.hpp"
#include "toolkit/root/store_limit.hpp"
#include "toolkit/rpm/rpm_file.hpp"
#include "toolkit/rpm/stub.hpp"
#include "toolkit/util/hash.hpp"
#include "toolkit/util/text.hpp"

// The file "list" has the letter of its `Activity`, then each entry: its kind, its mode in four octal digits, its path
// and a NUL.
namespace strata {
namespace {

constexpr size_t mode_digits = 4;

bool has_any_tag(const RpmFile& rpm, std::initializer_list<const char*> tags) {
    return std::ranges::any_of(
        tags, [&](const char* tag) { return !rpm.format(fmt::format("%|{}?{{y}}|", tag).c_str()).empty(); });
}

/// Gives the files their real modes too. The folders stay open.
std::string list_of(const RpmFile& rpm, const fs::path& files) {
    struct Declared {
        unsigned mode = 0;
        bool is_config = false;
    };
    std::unordered_map<std::string, Declared> declared;
    for (const auto& line : split_lines(rpm.format("[%{FILEMODES} %{FILEFLAGS:fflags} %{FILENAMES}\n]"))) {
        const std::string head = line.substr(0, line.find('/'));
        const auto mode = static_cast<unsigned>(parse_integer(head.substr(0, head.find(' '))).value_or(0));
        if (head.size() < line.size() && head.find('g') == std::string::npos) {
            declared[line.substr(head.size() + 1)] = {mode & 07777, head.find('c') != std::string::npos};
        }
    }
    std::string list(1, static_cast<char>(activity_of(rpm)));
    for (const auto& entry : fs::recursive_directory_iterator(files)) {
        using Kind = StoredEntry::Kind;
        const std::string path = entry.path().native().substr(files.native().size() + 1);
        const auto found = declared.find(path);
        const Declared own = found != declared.end() ? found->second : Declared{0755};
        const bool is_folder = !entry.is_symlink() && entry.is_directory();
        const Kind kind = is_folder       ? (found != declared.end() ? Kind::folder : Kind::way)
                          : own.is_config ? Kind::config
                                          : Kind::file;
        if (!is_folder && !entry.is_symlink() && (own.mode & S_IRUSR) == 0) {
            ::chmod(entry.path().c_str(), own.mode);
        }
        list += fmt::format("{}{:04o}{}", static_cast<char>(kind), own.mode, path) + '\0';
    }
    return list;
}

}  // namespace

Activity activity_of(const RpmFile& rpm) {
    if (has_any_tag(rpm, {"PREIN", "PREINPROG", "PRETRANS", "PRETRANSPROG"})) {
        return Activity::before_files;
    }
    const std::string provides = rpm.format("[\n%{PROVIDENAME}]");
    const bool does_more = has_any_tag(rpm, {"POSTIN", "POSTINPROG", "POSTTRANS", "POSTTRANSPROG", "TRIGGERNAME",
                                             "FILETRIGGERNAME", "TRANSFILETRIGGERNAME", "OBSOLETENAME"}) ||
                           provides.find("\nuser(") != std::string::npos ||
                           provides.find("\ngroup") != std::string::npos;
    return does_more ? Activity::some : Activity::none;
}

fs::path StoredPackage::name_of(const std::string& content) {
    return fs::path("store") / hash_bytes("store 2 " + content).substr(0, 32);
}

StoredPackage::StoredPackage(const RootsDir& roots, const RootPackage& package)
    : folder_(roots.path() / name_of(package.content)) {
    roots.make_once(name_of(package.content), [&](const fs::path& folder) {
        // rpm will not see the payload, and so cannot check it.
        if (has_damaged_content(package.file)) {
            throw bad_input("not an RPM, or a damaged one").at(package.file).next("Replace or remove the file.");
        }
        unpack_archive(package.file, folder / "files");
        write_header_of(package.file, folder / "header.rpm");
        write_stub_of(package.file, folder / "stub.rpm");
        if (const std::string owners = owners_in(package.file); !owners.empty()) {
            write_file(folder / "owners", owners);
        }
        write_file(folder / "list", list_of(RpmFile(package.file), folder / "files"));
        count_towards_limit(roots, folder, disk_use_of(folder));
    });
    list_ = read_file(folder_ / "list");
}

std::vector<StoredEntry> StoredPackage::entries() const {
    std::vector<StoredEntry> entries;
    for (size_t start = 1; start + 1 + mode_digits < list_.size(); start = list_.find('\0', start) + 1) {
        const char* path = list_.c_str() + start + 1 + mode_digits;
        StoredEntry& entry = entries.emplace_back(StoredEntry{static_cast<StoredEntry::Kind>(list_[start]), 0, path});
        std::from_chars(path - mode_digits, path, entry.mode, 8);
    }
    return entries;
}

std::string StoredPackage::owners() const {
    return read_file_if_exists(folder_ / "owners").value_or("");
}

}  // namespace strata
