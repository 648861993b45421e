#pragma once

#include "modulebuilder/expand/catalog.hpp"

namespace strata::modules {

using Modules = std::vector<const AvailableModule*>;

/// A platform, and the way to find the builds that may be used on it.
struct Platform {
    const AvailableModule* module = nullptr;
    /// With the tag resolver, its tag and that tag's ancestors. Otherwise empty.
    Strings tags;
    /// The platforms that own those ancestors, nearest first.
    Modules layered_on;

    bool uses_tags() const { return !tags.empty(); }
};

/// Answers which platforms and builds there are, by the rules of the configured resolver.
class Lookup {
public:
    Lookup(Catalog& catalog, const Config& config) : catalog_(catalog), config_(config) {}

    const Config& config() const { return config_; }
    const std::vector<AvailableModule>& builds_of(const std::string& name) const { return catalog_.builds_of(name); }

    /// The highest platform that provides a virtual stream; any other stream stays.
    std::string real_stream(const std::string& base_name, const std::string& stream) const;
    Platform platform(const AvailableModule& base) const;
    /// Those of the given streams that exist, and the platforms compatible with them, in addition to `known`.
    void add_platforms(const std::string& base_name, Strings streams, std::vector<Platform>& known) const;

    /// Sorted. When all of `platforms` use tags, only tagged builds count.
    Strings streams_of(const std::string& name, const std::vector<Platform>& platforms = {}) const;
    /// Every context of the highest version of a stream that may be used on a platform.
    Modules candidates(const std::string& name, const std::string& stream, const Platform& platform) const;

private:
    Modules newest_first(const std::string& name) const;
    bool is_compatible(const AvailableModule& other, const AvailableModule& base) const;
    /// One that `base` provides, and that no platform has as its own stream.
    bool is_built_on_virtual_stream(const AvailableModule& build, const AvailableModule& base) const;

    Catalog& catalog_;
    const Config& config_;
};

}  // namespace strata::modules
