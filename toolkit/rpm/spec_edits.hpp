#pragma once

#include <cstdint>
#include <string>

namespace strata {

/// What a build service writes into a spec before rpm reads it.
struct SpecEdits {
    /// A _multibuild lies beside it, so `flavor` takes the place of @BUILD_FLAVOR@.
    bool has_flavors = false;
    std::string flavor;
    /// The number behind %autorelease. 0: the spec uses neither that nor %autochangelog.
    int64_t release = 0;
    std::string changelog;

    bool operator==(const SpecEdits&) const = default;

    static void fields(auto& self, auto&& field) {
        field("has_flavors", self.has_flavors);
        field("flavor", self.flavor);
        field("auto_release", self.release);
        field("auto_changelog", self.changelog);
    }
};

/// Which macros of rpmautospec a spec uses. None, if that tool has been over it already.
struct AutoMacros {
    explicit AutoMacros(std::string_view text);

    bool any() const { return release || changelog; }

    bool release = false;
    bool changelog = false;
};

/// The text that rpm is to read. Where `AutoMacros::release` is set, it has one more line at its start.
std::string edited(std::string text, const SpecEdits& edits);

}  // namespace strata
