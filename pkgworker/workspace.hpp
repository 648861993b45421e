#pragma once

#include "toolkit/protocol/job.hpp"
#include "toolkit/root/base.hpp"

namespace strata {

/// A job's root, and the folder that is its home.
class Workspace {
public:
    /// Makes the base and the layers that are missing.
    explicit Workspace(const Job& job);

    const RootLayout& layout() const { return layout_; }
    const fs::path& home() const { return home_; }
    /// The spec's path inside the root.
    std::string spec() const;
    /// Executes a program of the root with the environment that the root's profile gives.
    SandboxBody after_login(const std::vector<std::string>& command) const;
    /// What rpm and the scriptlets printed when the job's packages were installed, be it for an earlier job.
    std::string installation_logs() const;

    /// Puts the spec, the sources and the macros into the home.
    void stage() const;
    /// The same root with another home, which sees the staged files and can change nothing of a build that runs.
    RootLayout onlooker() const;
    /// For `make shell`, after a failure.
    void keep_tree() const;
    void drop_kept_tree() const;
    /// Makes the kept tree the home, if there is one.
    bool use_kept_tree();
    /// Hands the home and the temporary folders to the job that runs this spec's tests.
    void leave_tree_for_tests() const;
    /// In place of `stage`. False if no build of the same files in the same root has left one on this machine.
    bool take_tree_of_build() const;

private:
    fs::path tree_for_tests() const;
    /// All that shapes the tree but %with_check.
    std::string origin_of_tree() const;
    void write_own_macros() const;
    fs::path kept_tree() const;
    /// Release 0.1.0 kept a tree under the bare name.
    void rename_older_kept_tree() const;
    void stage_file(const JobFile& file, const fs::path& copy, const SpecEdits& edits = {}) const;
    void use_ccache();
    void use_network();

    const Job& job_;
    RootsDir roots_;
    Base base_;
    fs::path scratch_;
    fs::path home_;
    RootLayout layout_;
};

}  // namespace strata
