#pragma once

#include "toolkit/config/settings.hpp"
#include "toolkit/rpm/spec.hpp"
#include "toolkit/state/publications.hpp"

namespace strata {

/// Specs and trees as OUT_DIR's record names them: by their paths from OUT_DIR, so that the project may move.
class SpecPlaces {
public:
    explicit SpecPlaces(const Settings& settings);

    std::string place_of(const std::string& spec_path) const;
    /// The folder of SPECS_DIR that holds a place, as a prefix of it. For one outside: the first folder.
    const std::string& tree_of(const std::string& place) const;
    /// The absolute path of a place or a tree.
    fs::path file_at(const std::string& place) const { return (out_dir_ / place).lexically_normal(); }
    bool is_tree_of_this_run(const std::string& tree) const;
    bool is_of_this_run(const Publication& publication) const;

    /// Gives a publication of release 0.1.0, whose spec is absolute, its place and tree.
    void place_old(Publication& publication) const;
    /// A tree that is no longer there, and of which one of ours has a spec, has become that one.
    void follow_moved_trees(Publications& publications) const;
    /// After that: a spec that is gone has become the one new spec that has its file name.
    void follow_moved_specs(Publications& publications, const std::vector<Spec>& specs) const;

private:
    struct Root {
        /// As the paths of its specs start, as it is on this machine, and from OUT_DIR.
        std::string as_given;
        fs::path absolute;
        std::string place;
    };

    std::string target_arch_;
    /// Without links, as places start from it.
    fs::path out_dir_;
    std::vector<Root> roots_;
};

}  // namespace strata
