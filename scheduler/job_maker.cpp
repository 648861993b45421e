#include "scheduler/job_maker.hpp"

#include "scheduler/runner/runner.hpp"

namespace strata {
namespace {

/// For a spec without a changelog. Zip files cannot hold an earlier year.
constexpr int64_t start_of_1980 = 315'532'800;
constexpr int64_t seconds_per_day = 86'400;

}  // namespace

fs::path log_of(const Settings& settings, const Spec& spec, UnitKind kind) {
    constexpr std::array endings{".log", ".first-pass.log", ".test.log"};
    return settings.logs_dir() / (spec.srpm_name() + endings.at(static_cast<size_t>(kind)));
}

std::vector<RootPackage> JobMaker::root_packages(const Offers& root) {
    std::vector<const OutsidePackage*> outside;
    for (const auto& offer : root) {
        if (offer.outside != nullptr) {
            outside.push_back(offer.outside);
        }
    }
    site_.repositories().prefetch(outside);
    std::vector<RootPackage> packages;
    for (const auto& offer : root) {
        const Package& package = *offer.package;
        packages.push_back(
            {package.label(),
             offer.outside != nullptr ? site_.repositories().file_of(*offer.outside) : ledger_.file_of(package),
             package.content});
    }
    return packages;
}

std::map<std::string, JobFile> JobMaker::source_files(SpecId id) {
    const Spec& spec = specs_[id];
    std::map<std::string, JobFile> files;
    const auto add = [&](const std::string& name, const fs::path& path, bool is_text) {
        const auto planned = stores_.keys.file_digest(id, name);
        files[name] = {absolute_path(path), planned ? *planned : stores_.digests.of(path).value_or(""), is_text};
    };
    for (const auto& name : spec.consulted_files) {
        add(name, fs::path(spec.source_dir) / name, false);
    }
    for (const auto& [name, path] : sources_.fetch(spec)) {
        add(name, path, false);
    }
    for (const auto& name : spec.included_files) {
        add(name, fs::path(spec.source_dir) / name, true);
    }
    std::erase_if(files, [](const auto& file) { return file.first.find("../") != std::string::npos; });
    return files;
}

Job JobMaker::make(const Task& task, const std::string& key) {
    const Spec& spec = specs_[task.spec];
    const bool is_test = task.kind == UnitKind::test;
    Job job{.kind = is_test ? JobKind::test : JobKind::build,
            .key = key,
            .name = spec.srpm_name(),
            .spec_name = spec.name,
            // GCC 12 destroys a nested aggregate twice when a later member throws, unless its type is named.
            .spec = JobFile{absolute_path(spec.path), stores_.keys.spec_file_digest(task.spec), true},
            .sources = source_files(task.spec),
            .base = site_.recipe(),
            .packages = root_packages(task.root),
            .common_macros = stores_.keys.common_macros(),
            .macros = spec.macros,
            .target_arch = settings_.target_arch == machine_arch() ? "" : settings_.target_arch,
            .source_date = std::max(spec.changelog_time - spec.changelog_time % seconds_per_day, start_of_1980),
            .met_requirements = task.met_requirements,
            .timeout_seconds = options_.timeout.count(),
            .keep_tree = options_.keep_trees,
            .ccache_dir = options_.use_ccache && !spec.bare ? settings_.cache_dir() / "ccache" / spec.name : fs::path(),
            .roots_dir = site_.base().roots().path(),
            .log = log_of(settings_, spec, task.kind),
            .output = jobs_dir(settings_) / key};
    job.macros.emplace_back(is_test ? "with_check 1" : "with_check 0");
    if (task.bootstrap) {
        job.macros.emplace_back("_with_bootstrap --with-bootstrap");
    }
    return job;
}

}  // namespace strata
