#pragma once

#include "toolkit/root/recipe.hpp"
#include "toolkit/root/roots_dir.hpp"

namespace strata {

class RpmFile;

struct StoredEntry {
    /// `way` is a folder that the package does not own.
    enum class Kind : char { file = 'f', config = 'c', folder = 'd', way = 'w' };

    Kind kind = Kind::file;
    unsigned mode = 0;
    /// Relative, and through no link. Points into the package's list.
    const char* path = nullptr;
};

/// What installing a package does beside adding its files. `before_files` is for one with %pre or %pretrans.
enum class Activity : char { none = 'n', some = 'y', before_files = 'p' };

Activity activity_of(const RpmFile& rpm);

/// An RPM in the store, where it is unpacked once. Nothing there is ever changed, since roots hold hard links to it.
/// It lasts for as long as the caller holds `lock_store`.
class StoredPackage {
public:
    /// Unpacks it if it is not there.
    StoredPackage(const RootsDir& roots, const RootPackage& package);

    static fs::path name_of(const std::string& content);

    fs::path files() const { return folder_ / "files"; }
    fs::path header() const { return folder_ / "header.rpm"; }
    fs::path stub() const { return folder_ / "stub.rpm"; }
    /// Each folder comes before what it holds.
    std::vector<StoredEntry> entries() const;
    /// As `read_owners` gives them.
    std::string owners() const;

    /// It has scriptlets, triggers, users or Obsoletes.
    bool is_active() const { return activity() != Activity::none; }
    /// One of its scriptlets runs before its files come, or any has been seen to change them. Then the order of events
    /// matters, and rpm must unpack it.
    bool must_be_unpacked() const {
        return activity() == Activity::before_files || fs::exists(folder_ / "changed-by-scriptlets");
    }
    void note_change_by_scriptlet() const { write_file(folder_ / "changed-by-scriptlets", ""); }

private:
    Activity activity() const { return static_cast<Activity>(list_.at(0)); }

    fs::path folder_;
    std::string list_;
};

}  // namespace strata
