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
    fs::path home() const { return on_host(build_home); }
    /// The spec's path inside the root.
    std::string spec() const;
    /// Executes a program of the root with the environment that the root's profile gives.
    SandboxBody after_login(const std::vector<std::string>& command) const;
    /// What rpm and the scriptlets printed when the job's packages were installed, be it for an earlier job.
    std::string installation_logs() const;

    /// Puts the spec, the sources and the macros into the home.
    void stage() const;
    /// Throws unless the home is still a folder. A build must not make us follow a link to the host's files.
    void check_home() const;
    /// Keeps a folder of the root for `make shell`, after a failure.
    void keep_tree(const fs::path& folder = build_home) const;
    void drop_kept_tree() const;
    /// Makes the kept tree the home, if there is one.
    bool use_kept_tree();

private:
    fs::path on_host(const fs::path& path) const;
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
    RootLayout layout_;
};

}  // namespace strata
