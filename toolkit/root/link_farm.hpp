#pragma once

#include <map>
#include <unordered_map>

#include "toolkit/root/sandbox.hpp"
#include "toolkit/root/store.hpp"

namespace strata {

/// Whether an overlay has marked this folder of its upper as made anew.
bool hides_what_is_below(const fs::path& folder);

/// A folder of hard links into the store, laid out as rpm would unpack the packages onto a root.
class LinkFarm {
public:
    /// What only rpm can decide: two files for one path, or a file for a folder.
    struct Clash {
        std::string cause;
    };

    LinkFarm(RootLayout below, fs::path folder);

    /// Whether the root has one of its configuration files, of which rpm might keep either. These three throw `Clash`.
    bool meets_own_configuration(const StoredPackage& package);
    /// The package must last until `finish`.
    void add(const StoredPackage& package);
    /// Makes the links, gives the folders their modes, and returns their number. It leaves a processor to `busy`
    /// for as long as that runs.
    size_t finish(const Sandbox& busy) const;
    /// The added packages that own a folder, by its path below ours.
    std::vector<const StoredPackage*> owners_of(const fs::path& folder) const;

private:
    /// A file in the store.
    struct Original {
        const StoredPackage* package = nullptr;
        const char* path = nullptr;

        fs::path place() const { return package->files() / path; }
    };

    /// A folder of the root that is being made.
    struct Folder {
        /// Relative, through no link, and ending in a slash unless it is the top.
        std::string path;
        Folder* parent = nullptr;
        /// The lowers' folders that show through, topmost first.
        std::vector<fs::path> places;
        unsigned mode = 0755;
        bool is_made = false;
        std::vector<const StoredPackage*> owners;
        /// What is to be linked here, by name.
        std::unordered_map<std::string_view, Original> files;
    };

    /// Files that lie in one folder of the store, and go into one of ours.
    struct Batch {
        const Folder* folder = nullptr;
        std::vector<Original> files;
    };

    Folder& folder_at(std::string_view path);
    Folder& enter(Folder& parent, const std::string& name, int links);
    Folder& follow(Folder& from, const fs::path& link, int links);
    /// What the lowers show under that name: a folder, nothing, or for all else a regular file.
    static fs::file_type type_below(const Folder& folder, const char* name);
    void make(Folder& folder);
    void add_file(Original file);
    void link(const Batch& batch) const;

    RootLayout below_;
    fs::path top_;
    Descriptor top_descriptor_;
    /// By `Folder::path`, and by the path that a package gives.
    std::map<std::string, Folder> folders_;
    std::unordered_map<std::string, Folder*> resolved_;
    std::vector<Batch> batches_;
};

}  // namespace strata
