#include "toolkit/repos/source_pointer.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <array>

#include "toolkit/util/git.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// Git LFS's own limit.
constexpr off_t max_pointer_size = 1024;

/// From a key such as SHA256E-s59904--1e20...5c.tar.gz.
SourcePointer annex_pointer(const fs::path& file, const std::string& key) {
    SourcePointer pointer{.file = file, .kind = "a git-annex link", .remedy = "git annex get"};
    const size_t start = key.find("--") + 2;
    const auto checksum = Checksum::from_hex(key.substr(start, key.find('.', start) - start));
    const std::string backend = to_lower(key.substr(0, key.find('-')));
    if (checksum && (backend == checksum->algorithm() || backend == std::string(checksum->algorithm()) + 'e')) {
        pointer.checksum = checksum;
    }
    return pointer;
}

SourcePointer lfs_pointer(const fs::path& file, const std::string& text) {
    constexpr std::string_view label = "\noid sha256:";
    SourcePointer pointer{.file = file, .kind = "a Git LFS pointer", .remedy = "git lfs pull"};
    const size_t at = text.find(label);
    pointer.checksum = Checksum::from_hex(at == std::string::npos ? "" : text.substr(at + label.size(), 64));
    if (pointer.checksum) {
        const std::string& hex = pointer.checksum->hex;
        const fs::path object =
            checkout_of(file.parent_path()) / ".git/lfs/objects" / hex.substr(0, 2) / hex.substr(2, 2) / hex;
        pointer.content = object.is_absolute() && stamp_of(object) ? object : "";
    }
    return pointer;
}

}  // namespace

std::optional<SourcePointer> SourcePointer::at(const fs::path& file) {
    struct stat status {};
    if (::lstat(file.c_str(), &status) == 0 && S_ISLNK(status.st_mode)) {
        const fs::path target = fs::read_symlink(file);
        const bool is_there = ::stat(file.c_str(), &status) == 0;
        if (target.native().find("annex/objects/") != std::string::npos) {
            SourcePointer pointer = annex_pointer(file, target.filename());
            pointer.content = is_there ? file : "";
            return pointer;
        }
    }
    if (!S_ISREG(status.st_mode) || status.st_size > max_pointer_size) {
        return std::nullopt;
    }
    const std::string text = read_file(file);
    if (text.starts_with("/annex/objects/")) {
        return annex_pointer(file, fs::path(split_lines(text)[0]).filename());
    }
    const bool is_lfs = std::ranges::any_of(
        std::array{"version https://git-lfs.github.com/spec/", "version https://hawser.github.com/spec/"},
        [&](const char* start) { return text.starts_with(start); });
    return is_lfs ? std::optional(lfs_pointer(file, text)) : std::nullopt;
}

}  // namespace strata
