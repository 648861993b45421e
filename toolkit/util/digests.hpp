#pragma once

#include <unordered_map>

#include "toolkit/util/files.hpp"

namespace strata {

/// SHA-256 of files, remembered between runs by their stamps, so that an unchanged file costs one stat.
class FileDigests {
public:
    /// A memory that is missing or damaged is started afresh.
    explicit FileDigests(fs::path memory);

    /// Nothing if there is no such file.
    std::optional<std::string> of(const std::string& file) { return of(file, status_of(file.c_str())); }
    /// For a caller that has just asked for the file's status.
    std::optional<std::string> of(const std::string& file, const std::optional<FileStatus>& status);
    /// For a file that we have just put there ourselves.
    void remember(const std::string& file, const std::string& digest);
    void save();

private:
    struct Entry {
        FileStamp stamp;
        std::string digest;
        bool used = false;
    };

    fs::path memory_;
    std::unordered_map<std::string, Entry> entries_;
    bool changed_ = false;
};

}  // namespace strata
