#pragma once

#include "toolkit/root/recipe.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/files.hpp"

namespace strata {

/// What the stage for BASE_PACKAGES hands to the parser.
struct BaseRoot {
    int64_t format = 1;
    /// BASE_PACKAGES and all that they require.
    std::vector<RootPackage> packages;
    /// The paths of the specs that were needed for them.
    std::vector<std::string> specs;

    static void fields(auto& self, auto&& field) {
        field("Format", self.format);
        field("Packages", self.packages);
        field("Specs", self.specs);
    }
};

inline BaseRoot read_base_root(const fs::path& file) {
    auto root = from_json<BaseRoot>(read_file(file), file);
    check_format(root.format, BaseRoot().format, file);
    return root;
}

}  // namespace strata
