#pragma once

#include "modulebuilder/store/store.hpp"

namespace strata::modules {

/// Named sets of ready builds. A tag inherits from its parents, of which the first counts most.
class Tags {
public:
    explicit Tags(Store& store) : store_(store) {}

    Strings names();
    /// Throws unless the tag exists.
    void require(const std::string& tag);
    /// A tag that exists already is left as it is.
    void create(const std::string& tag);
    void destroy(const std::string& tag);

    Strings parents(const std::string& tag);
    void set_parents(const std::string& tag, const Strings& parents);
    /// The tag and its ancestors, depth first.
    Strings lineage(const std::string& tag);

    void add(const std::string& tag, const ModuleBuild& build);
    /// False if the build was not in the tag.
    bool remove(const std::string& tag, const ModuleBuild& build);
    std::vector<ModuleBuild> builds(const std::string& tag);

private:
    Store& store_;
};

}  // namespace strata::modules
