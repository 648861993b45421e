#pragma once

#include <map>

#include "toolkit/net/checksum.hpp"
#include "toolkit/rpm/spec.hpp"

namespace strata {

/// What the files beside a spec say its sources hash to, by file name.
struct SourceHashes {
    static SourceHashes of(const Spec& spec);
    /// Adds or corrects these, and keeps the others. Leaves the file alone when it says this already.
    void update_signatures(const std::map<std::string, std::string>& sha256_by_name) const;

    /// <spec>.signatures.json, whether or not it exists.
    fs::path signatures_file;
    /// Nothing without that file.
    std::optional<std::map<std::string, Checksum>> signatures;

    struct Listed {
        Checksum checksum;
        /// The file that says so.
        fs::path list;
    };
    /// From Fedora's `sources`, and from the `.NAME.metadata` of CentOS, AlmaLinux and Rocky Linux.
    std::map<std::string, Listed> lookaside;
};

}  // namespace strata
