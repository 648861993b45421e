#pragma once

#include "toolkit/util/fields.hpp"

namespace strata {

/// What graphpkgfetcher expects the builds to need, when it leaves the downloading to the scheduler.
struct ComingDownloads {
    int64_t format = 1;
    /// Paths of specs.
    std::vector<std::string> specs;
    /// The names of outside packages, by their content.
    std::map<std::string, std::string> rpms;

    static void fields(auto& self, auto&& field) {
        field("Format", self.format);
        field("Specs", self.specs);
        field("Rpms", self.rpms);
    }
};

}  // namespace strata
