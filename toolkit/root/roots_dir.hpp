#pragma once

#include <array>
#include <functional>

#include "toolkit/util/files.hpp"

namespace strata {

/// `preferred` where an overlay can keep its upper folder there, and else a private folder on a local disk.
fs::path roots_dir_for(const fs::path& preferred);

/// The folder of bases/, store/, layers/, work/ and kept/ build trees. Any number of processes may share one, and the
/// user may keep other things in it: only entries that show by name and content that they are ours are ever removed.
class RootsDir {
public:
    /// The first to come removes what killed processes left in work/.
    explicit RootsDir(fs::path path);

    const fs::path& path() const { return path_; }
    /// A new folder. It is removed with this object, so that nobody waits for that in the middle of a job.
    fs::path scratch() const { return scratches_.emplace_back(path_ / "work", "w").path(); }
    /// Makes the folder `name` by `fill`, unless it exists: once, however many processes ask, and whole or not at all.
    /// Marks it as used now.
    void make_once(const fs::path& name, const std::function<void(const fs::path& scratch)>& fill) const;
    /// Marks an entry as used now, and keeps it from being removed for as long as this object lasts.
    void hold(const fs::path& name) const;

    static constexpr std::array<std::string_view, 7> folder_names{"bases", "store", "layers", "layer-index",
                                                                  "kept",  "work",  "m"};

    /// What running or killed processes have in work/.
    static std::vector<fs::path> unfinished_in(const fs::path& roots_dir);
    /// The bases, stored packages, layers and kept trees.
    static std::vector<fs::path> cached_in(const fs::path& roots_dir);
    /// These two need the lock alone. The second removes unfinished work, and the index of layers that are gone.
    static void remove_entry(const fs::path& entry);
    static void tidy(const fs::path& roots_dir);
    /// Whether a folder was a build's /builddir.
    static bool is_build_home(const fs::path& folder);

    /// The lock that every user shares, and that cleaning needs alone.
    static fs::path lock_of(const fs::path& roots_dir) { return roots_dir / "lock"; }
    /// The sizes of stored packages and layers.
    static fs::path tally_of(const fs::path& roots_dir) { return roots_dir / "store/strata-tally"; }
    /// Whether a cached entry is a stored package or a layer.
    static bool is_in_tally(const fs::path& entry);

private:
    fs::path path_;
    Descriptor in_use_;
    mutable std::vector<ScratchDir> scratches_;
    mutable std::vector<Descriptor> held_;
};

}  // namespace strata
