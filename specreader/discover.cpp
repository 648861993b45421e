#include "specreader/discover.hpp"

#include <algorithm>
#include <set>

#include "toolkit/fetch/archive.hpp"

namespace strata {
namespace {

constexpr int max_depth = 32;

struct Search {
    /// Folders by their inode, so that a link cannot lead in a circle or to the same spec twice.
    std::set<std::pair<uint64_t, int64_t>> seen;
    std::vector<std::string> specs;
    std::vector<fs::path> source_rpms;

    bool is_new(const fs::path& folder) {
        const auto stamp = stamp_of(folder);
        return stamp && seen.emplace(stamp->inode, stamp->changed_ns).second;
    }

    void descend(const fs::path& folder, int depth) {
        if (depth > max_depth) {
            throw bad_input("folders are nested more than {} deep", max_depth).at(folder).next("Check SPECS_DIR.");
        }
        const size_t specs_before = specs.size();
        std::vector<fs::path> folders;
        std::vector<fs::path> packed;
        for (const auto& entry : fs::directory_iterator(folder)) {
            const std::string& path = entry.path().native();
            if (path[path.rfind('/') + 1] == '.') {
                continue;
            }
            if (std::error_code broken_link; entry.is_directory(broken_link)) {
                folders.push_back(entry.path());
            } else if (path.ends_with(".spec")) {
                specs.push_back(path);
            } else if (path.ends_with(".src.rpm")) {
                packed.push_back(entry.path());
            }
        }
        // Beside a spec in a package's own folder, a source RPM is that spec's source or its product.
        if (depth == 0 || specs.size() == specs_before) {
            source_rpms.insert(source_rpms.end(), packed.begin(), packed.end());
        }
        std::ranges::sort(folders);
        for (const auto& child : folders) {
            if (is_new(child)) {
                descend(child, depth + 1);
            }
        }
    }
};

/// The folder is named after the file and not its content, so that the spec keeps its identity through a new release.
std::string unpacked_spec(const fs::path& source_rpm, const fs::path& parent, FileDigests& digests) {
    const fs::path folder = parent / source_rpm.filename();
    const std::string digest = digests.of(source_rpm).value_or("");
    if (read_file_if_exists(folder / ".digest") != digest) {
        const ScratchDir scratch(parent, ".partial");
        fs::create_directory(scratch.path() / "new");
        unpack_archive(source_rpm, scratch.path() / "new");
        write_file(scratch.path() / "new/.digest", digest);
        remove_tree(folder);
        fs::rename(scratch.path() / "new", folder);
    }
    for (const auto& file : list_folder(folder)) {
        if (file.extension() == ".spec") {
            return file;
        }
    }
    throw bad_input("holds no spec file").at(source_rpm).next("Replace it with a source RPM.");
}

}  // namespace

std::vector<std::string> find_spec_files(const fs::path& specs_dir, const std::vector<fs::path>& skipped,
                                         const fs::path& cache_dir, FileDigests& digests) {
    if (!fs::is_directory(specs_dir)) {
        throw bad_input("is no folder").at(specs_dir).next("Set SPECS_DIR to the folder that holds the specs.");
    }
    Search search;
    search.is_new(specs_dir);
    for (const auto& folder : skipped) {
        search.is_new(folder);
    }
    search.descend(specs_dir.lexically_normal(), 0);
    std::set<fs::path> unpacked;
    for (const auto& source_rpm : search.source_rpms) {
        if (!unpacked.insert(source_rpm.filename()).second) {
            throw bad_input("is in the tree twice").at(source_rpm).next("Remove one copy.");
        }
        search.specs.push_back(unpacked_spec(source_rpm, cache_dir / "srpms", digests));
    }
    for (const auto& folder : list_folder(cache_dir / "srpms")) {
        if (!unpacked.contains(folder.filename())) {
            remove_tree(folder);
        }
    }
    if (search.specs.empty()) {
        throw bad_input("holds no .spec or .src.rpm file")
            .at(specs_dir)
            .next("Set SPECS_DIR to the folder that holds the specs.");
    }
    std::ranges::sort(search.specs);
    return search.specs;
}

}  // namespace strata
