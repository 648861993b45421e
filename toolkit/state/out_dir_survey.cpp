// What lies in OUT_DIR, whoever has put it there.
#include "toolkit/state/out_dir.hpp"
#include "toolkit/util/folder_entries.hpp"

namespace strata {

std::vector<fs::path> OutDir::unclaimed() const {
    std::vector<fs::path> files;
    for (std::vector<std::string> folders{"RPMS/", "SRPMS/"}; !folders.empty();) {
        const std::string folder = std::move(folders.back());
        folders.pop_back();
        for (const auto& [name, kind] : entries_if_readable(place_of(folder))) {
            const std::string file = folder + name;
            if (std::error_code absent;
                kind != FolderEntry::Kind::file && fs::is_directory(fs::symlink_status(place_of(file), absent))) {
                folders.push_back(file + '/');
            } else if (name.ends_with(".rpm") && !publications_.is_claimed(file) &&
                       fs::is_regular_file(place_of(file), absent)) {
                files.push_back(place_of(file));
            }
        }
    }
    std::ranges::sort(files);
    return files;
}

std::vector<fs::path> OutDir::rpm_folders() const {
    std::vector<fs::path> folders;
    for (const auto& entry :
         fs::is_directory(rpms_dir(root_)) ? list_folder(rpms_dir(root_)) : std::vector<fs::path>()) {
        if (fs::is_directory(fs::symlink_status(entry))) {
            folders.push_back(entry);
        }
    }
    folders.insert(folders.end(), {rpms_dir(root_), srpms_dir(root_), root_});
    return folders;
}

std::vector<std::string> OutDir::all_paths() const {
    std::vector<std::string> paths{root_, publications_.file()};
    std::set<fs::path> visited;
    for (std::vector<std::string> folders{rpms_dir(root_), srpms_dir(root_)}; !folders.empty();) {
        const std::string folder = paths.emplace_back(std::move(folders.back()));
        folders.pop_back();
        std::error_code absent;
        const bool is_new = visited.insert(fs::canonical(folder, absent)).second;
        for (const auto& [name, kind] : is_new ? entries_if_readable(folder) : std::vector<FolderEntry>()) {
            std::string path = fmt::format("{}/{}", folder, name);
            (kind != FolderEntry::Kind::file && fs::is_directory(path, absent) ? folders : paths)
                .push_back(std::move(path));
        }
    }
    return paths;
}

bool OutDir::follows_from_its_files_and(const std::vector<Spec>& specs, const std::vector<LeftOut>& left_out) const {
    std::unordered_set<std::string> places;
    std::ranges::for_each(specs, [&](const Spec& spec) { places.insert(places_.place_of(spec.path)); });
    std::ranges::for_each(left_out, [&](const LeftOut& spec) { places.insert(places_.place_of(spec.path)); });
    return !signer_ && std::ranges::all_of(publications_.all(), [&](const auto& entry) {
        return places.contains(entry.second.spec) && places_.is_tree_of_this_run(entry.second.tree);
    });
}

}  // namespace strata
