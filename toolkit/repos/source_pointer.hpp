#pragma once

#include "toolkit/net/checksum.hpp"

namespace strata {

/// A git-annex link or a Git LFS pointer: it stands for a file, and is never that file itself.
struct SourcePointer {
    /// Nothing if `file` is no pointer.
    static std::optional<SourcePointer> at(const fs::path& file);

    fs::path file;
    /// Some keys of git-annex hold no hash.
    std::optional<Checksum> checksum;
    /// The content, if the checkout has it.
    fs::path content;
    /// "a git-annex link"
    std::string_view kind;
    /// The command that fetches the content.
    std::string_view remedy;
};

}  // namespace strata
