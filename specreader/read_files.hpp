#pragma once

#include "specreader/parsed.hpp"
#include "toolkit/repos/sources.hpp"
#include "toolkit/util/digests.hpp"

namespace strata {

/// The files that a parse read or sought, as the lookup for sources finds them now.
struct ReadFiles {
    ReadFiles(const std::string& spec_path, const Parsed& parsed, Sources& sources, FileDigests& memory,
              Sources::Reach reach);

    /// By name; empty for one that is missing.
    std::map<std::string, std::string> digests;
    /// Those that a root does not see in the spec's folder.
    std::map<std::string, fs::path> elsewhere;
    /// Why one cannot be had.
    std::string problem;
    /// The parse has seen a file that is not the right one.
    bool is_misread = false;
};

/// A hash of the names, sizes and times of all below a folder, but for what is in hidden folders and in our own.
std::string state_of_folder(const fs::path& folder, const Settings& settings);

}  // namespace strata
