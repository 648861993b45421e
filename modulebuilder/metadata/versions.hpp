#pragma once

#include <compare>

#include "modulebuilder/metadata/pattern.hpp"

// MBS's formulas for stream versions, module versions and contexts.
namespace strata::modules {

/// Ranks a stream above its plain twin, as `.z` streams are.
struct StreamSuffix {
    Pattern pattern;
    double fraction = 0;
};

/// The number in a platform's stream: el8.1.0 is 80100, and f29 is 29 or, padded, 290000.
struct StreamVersion {
    double plain = 0;
    double padded = 0;

    bool is_xyz() const { return plain >= 100; }
    /// The lowest padded version of the same major release.
    double major_floor() const;
};

StreamVersion stream_version(const std::string& stream, const std::vector<StreamSuffix>& suffixes = {});

/// `version` with the platform's number in front, if that fits.
uint64_t prefixed_version(uint64_t version, const std::string& platform_stream);

std::string build_context(const PinnedModules& buildrequires);
std::string runtime_context(const std::vector<DependencySet>& dependencies);
std::string module_context(const PinnedModules& buildrequires, const std::vector<DependencySet>& dependencies);

}  // namespace strata::modules
