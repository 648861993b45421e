#pragma once

#include "toolkit/util/files.hpp"

namespace strata {

struct FolderEntry {
    /// `other` is also a link, and anything on a file system that does not tell.
    enum class Kind { file, folder, other };

    std::string name;
    Kind kind = Kind::other;
};

/// In no order, and without "." and "..". For folders by the thousand, or of thousands: std::filesystem takes each path
/// apart, which costs more than the listing. `name` is for errors.
std::vector<FolderEntry> entries_in(const Descriptor& folder, const std::string& name);
/// None if it cannot be opened.
std::vector<FolderEntry> entries_if_readable(const std::string& folder);

}  // namespace strata
