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

    /// `does_more_than_add_files`
    bool is_active() const { return list_.starts_with('y'); }
    /// A scriptlet has been seen to change one of its files. Then the order of events matters, and rpm must unpack it.
    bool must_be_unpacked() const { return fs::exists(folder_ / "changed-by-scriptlets"); }
    void note_change_by_scriptlet() const { write_file(folder_ / "changed-by-scriptlets", ""); }

private:
    fs::path folder_;
    std::string list_;
};

/// Scriptlets, triggers, users or Obsoletes.
bool does_more_than_add_files(const RpmFile& rpm);

}  // namespace strata
