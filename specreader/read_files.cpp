#include "specreader/read_files.hpp"

#include "toolkit/config/distribution.hpp"
#include "toolkit/repos/source_places.hpp"
#include "toolkit/util/hash.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

std::vector<std::string> names_read(const fs::path& folder, const Parsed& parsed) {
    std::vector<std::string> names = parsed.seen.included;
    std::ranges::copy(parsed.seen.consulted, std::back_inserter(names));
    std::ranges::transform(parsed.dropped_sources, std::back_inserter(names), source_file_name);
    const auto add_all = [&](const fs::path& place, std::string_view prefix) {
        for (const auto& file : place.empty() ? std::vector<fs::path>() : list_folder(place)) {
            if (std::error_code absent; file.extension() != ".spec" && fs::is_regular_file(file, absent)) {
                names.push_back(std::string(prefix) + file.filename().string());
            }
        }
    };
    if (parsed.seen.whole_source_folder) {
        add_all(folder, "");
        add_all(sibling_sources_of(folder), "");
    }
    if (parsed.seen.whole_spec_folder) {
        add_all(folder, to_spec_folder);
    }
    sort_unique(names);
    return names;
}

}  // namespace

ReadFiles::ReadFiles(const std::string& spec_path, const Parsed& parsed, Sources& sources, FileDigests& memory,
                     Sources::Reach reach) {
    if (parsed.seen.included.empty() && parsed.seen.consulted.empty() && parsed.dropped_sources.empty() &&
        !parsed.seen.commands_read_files) {
        return;
    }
    const fs::path folder = absolute_path(fs::path(spec_path).parent_path());
    Spec spec{.name = parsed.spec.name, .path = spec_path, .source_dir = folder, .sources = parsed.spec.sources};
    const size_t declared = spec.sources.size();
    std::ranges::copy(parsed.dropped_sources, std::back_inserter(spec.sources));
    for (const auto& name : names_read(folder, parsed)) {
        const fs::path beside = folder / name.substr(name.starts_with(to_spec_folder) ? to_spec_folder.size() : 0);
        // A spec may look for a file that it can do without. No server is asked for that.
        const auto source = std::ranges::find(spec.sources, name, source_file_name);
        const bool is_needed = parsed.has_failed() || static_cast<size_t>(source - spec.sources.begin()) < declared;
        fs::path file;
        try {
            file = sources.file_of(spec, name, is_needed ? reach : Sources::Reach::this_machine);
        } catch (const Error& error) {
            problem = problem.empty() ? error.without_place() : problem;
            is_misread = is_misread || error.status() == ExitStatus::bad_input ||
                         (stamp_of(beside) && !fs::is_directory(beside));
        }
        digests[name] = file.empty() ? "" : memory.of(file).value_or("");
        if (!file.empty() && (file != beside || beside.parent_path() != folder || fs::is_symlink(file))) {
            elsewhere[name] = file;
        }
    }
}

std::string state_of_folder(const fs::path& folder, const Settings& settings) {
    const auto own_folders = working_folders(settings);
    std::vector<std::string> lines;
    std::error_code unreadable;
    for (fs::recursive_directory_iterator entry(folder, fs::directory_options::skip_permission_denied, unreadable), end;
         entry != end; entry.increment(unreadable)) {
        const fs::path& path = entry->path();
        const bool is_folder = entry->is_directory(unreadable);
        const auto is_same = [&](const fs::path& other) { return fs::equivalent(path, other, unreadable); };
        if (is_folder && (path.filename().native().starts_with('.') || std::ranges::any_of(own_folders, is_same))) {
            entry.disable_recursion_pending();
        }
        const FileStamp stamp = is_folder ? FileStamp() : stamp_of(path).value_or(FileStamp());
        lines.push_back(fmt::format("{} {} {} {}", path.native(), stamp.size, stamp.inode, stamp.changed_ns));
    }
    std::ranges::sort(lines);
    return hash_bytes(join(lines, "\n"));
}

}  // namespace strata
