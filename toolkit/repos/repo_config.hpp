#pragma once

#include "toolkit/net/transfer.hpp"

namespace strata {

/// One enabled repository: a section of a .repo file, or a bare location.
struct RepoConfig {
    std::string id;
    int rank = 0;
    std::vector<std::string> base_urls;
    /// A mirrorlist or a metalink; its content tells which.
    std::string mirror_list;
    /// Shell patterns.
    std::vector<std::string> excluded;
    std::vector<std::string> included;
    bool check_packages = false;
    bool check_metadata = false;
    std::vector<std::string> keys;
    bool skip_if_unavailable = false;
    /// Its packages are never hidden by a module.
    bool module_hotfixes = false;
    Access access;
};

/// BASE_REPO, PREVIEW_REPO and REPO_LIST, by rank and then in that order. Reads .repo files and nothing else.
std::vector<RepoConfig> configured_repositories(const Settings& settings);

}  // namespace strata
