#pragma once

#include "toolkit/state/stores.hpp"

namespace strata {

/// Remembers what a stage's last output followed from, so that a run with nothing changed need not make it again.
class StageMemo {
public:
    /// How far beyond its own files the stage has looked. `base` takes in the repositories.
    enum class Reach { base, leftovers };

    /// `files` are all that the stage reads by itself, and its output.
    StageMemo(const Settings& settings, BuildDir& build_dir, CacheFile file, std::vector<std::string> words,
              std::vector<fs::path> files);

    /// Opens no more than the stage did. If that was the base and all is as before, `use` is called with it.
    bool is_current(RootSupply::View view, const std::function<void(const RootSupply&)>& use = {}) const;
    /// For a stage that has read only its own files.
    void save() const;
    void save(Reach reach, Stores& stores) const;

private:
    std::string own_state() const;

    const Settings& settings_;
    BuildDir& build_dir_;
    fs::path file_;
    std::vector<std::string> words_;
    std::vector<fs::path> files_;
};

}  // namespace strata
