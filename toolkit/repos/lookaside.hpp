#pragma once

#include <vector>

#include "toolkit/net/checksum.hpp"

namespace strata {

/// Whether a location has placeholders in its path. Otherwise it is a folder.
bool is_lookaside_pattern(std::string_view location);

/// A source as a distribution's lookaside cache knows it.
struct LookasideEntry {
    std::string package;
    std::string file_name;
    Checksum checksum;

    /// Fills in {name}, {filename}, {hashtype} and {hash}.
    std::string path_by(std::string_view pattern) const;
    /// The same for the path of a whole location.
    std::string location_by(std::string_view pattern) const;
};

}  // namespace strata
