#include "scheduler/standstill.hpp"

#include <fcntl.h>

#include <span>

#include "toolkit/net/sealed_json.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/parallel.hpp"

namespace strata {
namespace {

/// By folder, the rest of each path. Walking a long path costs more than the status at its end.
using Paths = std::map<std::string, std::vector<std::string>>;

struct Noted {
    /// Where a source is found depends on many folders, so the sources of these are looked for again.
    std::vector<Spec> specs;
    std::string digest_of_specs;
    Paths paths;
    std::string digest_of_stamps;

    static void fields(auto& self, auto&& field) {
        field("Specs", self.specs);
        field("DigestOfSpecs", self.digest_of_specs);
        field("Paths", self.paths);
        field("DigestOfStamps", self.digest_of_stamps);
    }
};

/// Most files are alone in their folders, so they are grouped by the folder above.
void add_path(Paths& paths, const std::string& path) {
    const size_t last = path.rfind('/');
    const size_t end = last == std::string::npos || last == 0 ? 0 : path.rfind('/', last - 1) + 1;
    paths[end == 0 ? "." : path.substr(0, end)].push_back(path.substr(end));
}

/// In the order of the paths.
std::vector<FileStamp> stamps_of(const Paths& paths) {
    constexpr size_t most_in_batch = 256;
    struct Batch {
        const std::string* folder = nullptr;
        std::span<const std::string> names;
        size_t first_stamp = 0;
    };
    std::vector<Batch> batches;
    size_t count = 0;
    for (const auto& [folder, names] : paths) {
        for (std::span rest(names); !rest.empty(); rest = rest.subspan(batches.back().names.size())) {
            batches.push_back({&folder, rest.first(std::min(rest.size(), most_in_batch)), count});
            count += batches.back().names.size();
        }
    }
    std::vector<FileStamp> stamps(count);
    for_each_in_parallel(batches.size(), threads_for(count, most_in_batch), [&](size_t index) {
        const Batch& batch = batches[index];
        const Descriptor folder(::open(batch.folder->c_str(), O_PATH | O_CLOEXEC));
        std::ranges::transform(batch.names, &stamps[batch.first_stamp], [&](const std::string& name) {
            return status_of(name.c_str(), folder.get()).value_or(FileStatus()).stamp;
        });
    });
    return stamps;
}

std::string digest_of(const std::vector<FileStamp>& stamps) {
    return hash_bytes({reinterpret_cast<const char*>(stamps.data()), stamps.size() * sizeof(FileStamp)});
}

/// Without what only the plan reads.
Spec bare_copy_of(Spec spec) {
    spec.build_requires = spec.test_requires = {};
    spec.guesses.clear();
    std::ranges::for_each(spec.packages, [](SpecPackage& package) { package = {{package.name}}; });
    return spec;
}

/// With what a distribution's file or the machine can change under the same command line.
std::vector<std::string> with_circumstances(std::vector<std::string> words, const Settings& settings) {
    words.insert(words.end(), {common_macros(settings), settings.build_user, fs::current_path(),
                               fmt::format("{} {} {}", settings.run_check, settings.check_is_gate, processor_count())});
    return words;
}

std::vector<fs::path> own_files_of(const Arguments& given, const SchedulerOptions& options, const BuildDir& folder) {
    std::vector<fs::path> files{folder.input(given, Artifact::cached_graph), options.order_file,
                                folder.path_of(CacheFile::standstill),
                                given.has("output") ? given.path("output") : folder.path_of(Artifact::built_graph)};
    for (const Artifact artifact :
         {Artifact::run, Artifact::csv, Artifact::report, Artifact::junit, Artifact::lock, Artifact::plan}) {
        files.push_back(folder.path_of(artifact));
    }
    return files;
}

bool is_pipe_or_device(const fs::path& file) {
    std::error_code absent;
    return fs::is_other(file, absent);
}

}  // namespace

Standstill::Standstill(const Settings& settings, const SchedulerOptions& options, BuildDir& build_dir,
                       std::vector<std::string> words)
    : settings_(settings),
      build_dir_(build_dir),
      file_(build_dir.path_of(CacheFile::standstill)),
      own_files_(own_files_of(settings.given, options, build_dir)),
      memo_(settings, build_dir, CacheFile::last_plan, with_circumstances(std::move(words), settings), own_files_),
      applies_(!settings.dry_run && !settings.is_base_stage && !options.srpms_only && options.hold.empty() &&
               !is_present(build_dir.path_of(CacheFile::base_run)) &&
               std::ranges::none_of(own_files_, is_pipe_or_device)) {}

bool Standstill::is_as_noted() const {
    const auto noted = read_sealed<Noted>(file_).value_or(Noted());
    if (digest_of(stamps_of(noted.paths)) != noted.digest_of_stamps) {
        return false;
    }
    FileDigests digests(noted.specs.empty() ? fs::path() : build_dir_.path_of(CacheFile::digests_of_builds));
    Sources sources(settings_, build_dir_.downloads());
    Keys keys(settings_, noted.specs, "", digests, sources);
    Hasher hasher;
    for (SpecId id = 0; id < noted.specs.size(); ++id) {
        hasher.bytes(keys.digest_of(id));
    }
    return hasher.hex() == noted.digest_of_specs;
}

bool Standstill::goes_on() const {
    if (!applies_ || !is_present(file_)) {
        return false;
    }
    try {
        if (memo_.is_current(RootSupply::View::as_before) && is_as_noted()) {
            return true;
        }
    } catch (const Error& error) {
        // The run meets it again, and knows whose fault it is.
        log::debug("{}", error.what());
    }
    fs::remove(file_);
    return false;
}

void Standstill::note(Books books, const Graph& graph, const DiskLedger& ledger) const {
    Stores& stores = books.stores;
    if (!applies_ || ledger.has_news() || log::warning_count() > 0 ||
        !stores.out_dir.follows_from_its_files_and(graph.specs, graph.left_out)) {
        return;
    }
    std::vector<std::string> files = stores.digests.files_asked();
    std::ranges::move(stores.records.files_sought(), std::back_inserter(files));
    std::ranges::move(stores.out_dir.all_paths(), std::back_inserter(files));
    std::ranges::copy(ledger.seed_files(), std::back_inserter(files));
    sort_unique(files);
    Noted noted;
    std::ranges::for_each(files, [&](const std::string& file) { add_path(noted.paths, file); });
    // The run may have read a file before its last change, or have made that change itself.
    const std::vector<FileStamp> stamps = stamps_of(noted.paths);
    if (!std::ranges::all_of(stamps, [&](const FileStamp& stamp) { return has_settled(stamp, start_); })) {
        return;
    }
    noted.digest_of_stamps = digest_of(stamps);
    Hasher hasher;
    for (const SpecId id : books.keys.specs_with_more_than_their_file()) {
        noted.specs.push_back(bare_copy_of(graph.specs[id]));
        hasher.bytes(books.keys.digest_of(id));
    }
    noted.digest_of_specs = hasher.hex();
    write_sealed(file_, noted);
    memo_.save(StageMemo::Reach::base, stores);
}

}  // namespace strata
