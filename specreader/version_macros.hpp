#pragma once

#include <map>

#include "toolkit/rpm/spec.hpp"

namespace strata {

/// `%azl_<name>_version`, `_release` and `_epoch` for each spec and package. Of several versions the highest counts.
class VersionMacros {
public:
    explicit VersionMacros(std::string dist_tag) : dist_tag_(std::move(dist_tag)) {}
    VersionMacros(const std::vector<Spec>& specs, std::string dist_tag);

    void add(const Spec& spec);
    /// "name body" of each macro that `references` mean. A spec is given only these, so that another's new version
    /// rebuilds only the specs that use it.
    std::vector<std::string> definitions_for(const std::vector<std::string>& references) const;
    std::string file_text() const;

private:
    std::string dist_tag_;
    /// `[epoch:]version-release` by the name as macros spell it.
    std::map<std::string, std::string> versions_;
};

/// The version macros that a text names. One whose name is completed by another macro ends in "*".
std::vector<std::string> version_references(std::string_view text);

}  // namespace strata
