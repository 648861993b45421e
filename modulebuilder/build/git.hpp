#pragma once

#include "modulebuilder/config.hpp"
#include "toolkit/util/process.hpp"

namespace strata::modules {

/// Koji and MBS write "git+https://" for what git knows as "https://".
std::string url_for_git(const std::string& url);

/// Throws unless `written` is a plain URL at or below one of `allowed`. `setting` is the name of that list.
void require_allowed(const std::string& written, const Strings& allowed, std::string_view setting);

/// Where a folder lies in a work tree.
struct FolderHistory {
    fs::path top;
    fs::path below_top;
    /// The last that changed the folder.
    std::string commit;
};

/// Nothing if no commit has touched the folder.
std::optional<FolderHistory> history_of(const fs::path& folder);
/// Makes an empty folder a work tree at `commit` of a local repository, with all of the history and no files yet.
void clone_history(const fs::path& repository, const std::string& commit, const fs::path& folder);

/// An address in MBS's form, "https://host/modules/name.git?#ref".
struct ScmUrl {
    std::string repository;
    /// The last part of the path, without ".git".
    std::string name;
    /// Empty if there is no "#".
    std::string ref;
};

ScmUrl parse_scmurl(const std::string& text);

/// Our up-to-date copy of a git repository, locked for the life of this object.
class GitMirror {
public:
    GitMirror(const std::string& url, const fs::path& cache, const Config& config);

    /// The commit of a branch, a tag or a hash. No ref means `master` or, without one, the repository's default branch.
    std::string resolve(const std::string& ref);
    /// The name of the branch that no ref means.
    std::string default_branch();
    bool is_on_branch(const std::string& commit, const std::string& branch);
    int64_t commit_time(const std::string& commit);
    std::string read(const std::string& commit, const std::string& file, size_t limit);
    /// Makes an empty folder a work tree with the files and the whole history of a commit.
    void check_out(const std::string& commit, const fs::path& folder);

private:
    Command command(const Strings& words) const;
    std::string git(const Strings& words) const;
    std::optional<std::string> find(const std::string& ref) const;

    std::string url_;
    fs::path folder_;
    std::chrono::seconds timeout_;
    bool is_offline_;
    Descriptor lock_;
};

}  // namespace strata::modules
