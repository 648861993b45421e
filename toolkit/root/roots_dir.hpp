#pragma once

#include <array>
#include <functional>

#include "toolkit/root/seal.hpp"

namespace strata {

/// `preferred` where an overlay can keep its upper folder there, and else a private folder on a local disk.
fs::path roots_dir_for(const fs::path& preferred);

/// A base or a layer.
struct SealedFolder {
    /// Relative to the roots folder.
    fs::path name;
    Seal seal;
    /// This process has made it.
    bool is_new = false;
};

/// The folder of bases/, layers/, work/ and kept/ build trees. Any number of processes may share one, and the user may
/// keep other things in it: only entries that show by name or content that they are ours are ever removed.
class RootsDir {
public:
    /// The first to come removes what killed processes left in work/.
    explicit RootsDir(fs::path path);
    RootsDir(const RootsDir&) = delete;
    RootsDir& operator=(const RootsDir&) = delete;
    ~RootsDir();

    const fs::path& path() const { return path_; }
    /// A new folder. It is removed with this object, so that nobody waits for that in the middle of a job.
    fs::path scratch() const { return scratches_.emplace_back(path_ / "work", "w").path(); }
    /// The folder for the hash `id` below `parent`. Unless that is there and undamaged, `fill` makes it: once, however
    /// many processes ask, and whole or not at all. It is marked as used now, and held for as long as this object
    /// lasts.
    SealedFolder make_once(const fs::path& parent, const std::string& id,
                           const std::function<void(const fs::path& scratch)>& fill) const;

    /// Earlier releases made store/ and layer-index/, which are left to be collected.
    static constexpr std::array<std::string_view, 7> folder_names{"bases", "store", "layers", "layer-index",
                                                                  "kept",  "work",  "m"};

    /// What running or killed processes have in work/.
    static std::vector<fs::path> unfinished_in(const fs::path& roots_dir);
    /// The bases, layers and kept trees.
    static std::vector<fs::path> cached_in(const fs::path& roots_dir);
    /// These two need the lock alone. The second removes unfinished work, and the notes on layers that are gone.
    static void remove_entry(const fs::path& entry);
    static void tidy(const fs::path& roots_dir);
    /// False if a process holds the entry.
    static bool remove_unless_held(const fs::path& entry);
    /// Whether a folder was a build's /builddir.
    static bool is_build_home(const fs::path& folder);

    /// The lock that every user shares, and that cleaning needs alone.
    static fs::path lock_of(const fs::path& roots_dir) { return roots_dir / "lock"; }
    /// The sizes of the layers.
    static fs::path tally_of(const fs::path& roots_dir) { return roots_dir / "layers/strata-tally"; }
    /// Whether CACHE_LIMIT applies to a cached entry during a run.
    static bool is_in_tally(const fs::path& entry);

private:
    std::optional<Seal> hold_if_intact(const fs::path& folder) const;
    void discard(const fs::path& folder) const;

    fs::path path_;
    Descriptor in_use_;
    mutable std::vector<ScratchDir> scratches_;
    mutable std::vector<Descriptor> held_;
};

}  // namespace strata
