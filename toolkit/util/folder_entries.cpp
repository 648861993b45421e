#include "toolkit/util/folder_entries.hpp"

#include <dirent.h>
#include <fcntl.h>

#include <array>

namespace strata {

std::vector<FolderEntry> entries_in(const Descriptor& folder, const std::string& name) {
    using Kind = FolderEntry::Kind;
    std::vector<FolderEntry> entries;
    alignas(dirent64) std::array<char, 1 << 15> block;
    while (const ssize_t size = ::getdents64(folder.get(), block.data(), block.size())) {
        // A folder that was removed meanwhile is empty.
        if (size < 0 && errno == ENOENT) {
            break;
        }
        if (size < 0) {
            throw system_error("list", name);
        }
        for (const char* place = block.data(); place < block.data() + size;) {
            const auto* entry = reinterpret_cast<const dirent64*>(place);
            place += entry->d_reclen;
            if (const std::string_view own = entry->d_name; own != "." && own != "..") {
                entries.push_back({std::string(own), entry->d_type == DT_REG   ? Kind::file
                                                     : entry->d_type == DT_DIR ? Kind::folder
                                                                               : Kind::other});
            }
        }
    }
    return entries;
}

std::vector<FolderEntry> entries_if_readable(const std::string& folder) {
    const Descriptor opened(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    return opened ? entries_in(opened, folder) : std::vector<FolderEntry>();
}

}  // namespace strata
