#pragma once

#include "toolkit/net/checksum.hpp"

#include <vector>

// The small documents that lead to a repository's metadata. `origin` is for messages.
namespace strata {

inline constexpr uint64_t max_index_size = 4 << 20;

struct MetadataFile {
    std::string location;
    Checksum checksum;
};

/// repomd.xml
struct RepoIndex {
    static RepoIndex parse(std::string_view xml, const std::string& origin);

    MetadataFile primary;
    std::optional<MetadataFile> file_lists;
    std::optional<MetadataFile> groups;
    std::optional<MetadataFile> modules;
};

/// A mirrorlist or a metalink.
struct MirrorList {
    static MirrorList parse(std::string_view text, const std::string& origin);
    /// Whether a metalink vouches for this repomd.xml. A plain list accepts any.
    bool accepts(std::string_view index) const;

    std::vector<std::string> mirrors;
    std::vector<Checksum> index_checksums;
};

}  // namespace strata
