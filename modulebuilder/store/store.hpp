#pragma once

#include <chrono>

#include "modulebuilder/metadata/document.hpp"
#include "modulebuilder/store/records.hpp"
#include "toolkit/state/cleaner.hpp"
#include "toolkit/util/files.hpp"
#include "toolkit/util/sqlite.hpp"

namespace strata::modules {

using SqlValues = std::vector<SqlValue>;

/// As "2026-01-31T23:59:59Z".
std::string iso_time(std::chrono::system_clock::time_point time = std::chrono::system_clock::now());

/// `gc` removes first what was used longest ago.
inline void mark_used(const fs::path& cache_entry) {
    fs::last_write_time(cache_entry, fs::file_time_type::clock::now());
}

/// The state folder and its database, for one thread. Any number of processes may have it open.
class Store {
public:
    Store(const fs::path& folder, const Config& config);

    const fs::path& folder() const { return folder_; }
    fs::path work_folder(int64_t module_id) const { return folder_ / "builds" / std::to_string(module_id); }
    ModuleCaches caches() const { return {folder_}; }
    /// Keeps `gc` waiting for the life of the result.
    Descriptor use_caches() const;
    const Config& config() const { return config_; }
    Database& database() { return database_; }
    /// The first column of every row.
    Strings column(std::string_view sql, const SqlValues& parameters = {});

    /// `condition` is what follows WHERE, and may end in an ORDER BY.
    std::vector<ModuleBuild> builds(std::string_view condition, const SqlValues& parameters = {});
    std::optional<ModuleBuild> find(int64_t id);
    std::optional<ModuleBuild> find(const Nsvc& nsvc);
    ModuleState state_of(int64_t id);
    /// By id, or by as many leading parts of an NSVC as are given. Throws if there is none.
    std::vector<ModuleBuild> matching(const std::string& reference);

    /// Records a build in its first state and returns its id. The NSVC is the document's.
    int64_t create(const ModuleBuild& build, const ModuleDocument& document);
    /// Stores the fields that a submitter or the builder chooses; not the state or the document.
    void save(const ModuleBuild& build);
    void set_document(int64_t id, const ModuleDocument& document);
    void set_batch(int64_t id, int64_t batch);
    /// Changes the state and records its trace and its event, all in one commit.
    /// False, and nothing changes, if the build has left `from` meanwhile.
    bool transition(int64_t id, ModuleState from, ModuleState to, const std::string& reason = {});

    /// By batch, then by name.
    std::vector<ComponentBuild> components(int64_t module_id);
    /// Adds it if it has no id yet. Each call leaves a trace.
    void save(ComponentBuild& component);
    void remove(const ComponentBuild& component);
    std::vector<BuiltRpm> rpms(int64_t module_id);
    void set_rpms(int64_t component_id, const std::vector<BuiltRpm>& rpms);

    /// A line for the `messages` of a build and, if given, of its component.
    void note(int64_t module_id, const std::string& message, std::optional<int64_t> component_id = {});

private:
    void announce(int64_t id);

    fs::path folder_;
    const Config& config_;
    Database database_;
};

}  // namespace strata::modules
