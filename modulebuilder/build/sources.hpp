#pragma once

#include "modulebuilder/store/store.hpp"

namespace strata::modules {

/// A file that was read from a module's repository.
struct FetchedModule {
    std::string text;
    /// The file's name, for messages.
    std::string file;
    std::string name;
    std::string branch;
    std::string commit;
    int64_t commit_time = 0;
};

/// Reads `<name>.yaml` from the repository `<name>`. With a `branch`, the commit must be on it.
FetchedModule fetch_module(Store& store, const std::string& scmurl, const std::string& branch = {});

/// Where a component came from. Its files are in `source_folder`, unchanging.
struct PinnedSource {
    std::string scmurl;
    std::string ref;
};

/// The repository that is written or, without one, the default; checked against the allow-list for the service.
std::string locate_component(const RpmComponent& component, const ModuleBuild& build, const Config& config);
std::string locate_module(const IncludedModule& module, const ModuleBuild& build, const Config& config);

/// Copies a component from git at `ref`, or from a plain folder. For the service, a URL is always git's.
PinnedSource pin_source(Store& store, const RpmComponent& component, const ModuleBuild& build);
/// A checkout that `gc` has removed is fetched again.
fs::path source_folder(const Store& store, const PinnedSource& source);

/// Copies a custom SRPM into the state folder.
fs::path keep_srpm(const Store& store, const fs::path& file);

}  // namespace strata::modules
