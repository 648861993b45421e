#pragma once

#include <map>
#include <memory>

#include "toolkit/config/settings.hpp"
#include "toolkit/net/parallel_downloads.hpp"
#include "toolkit/repos/download_cache.hpp"
#include "toolkit/rpm/spec.hpp"

namespace strata {

/// Finds, downloads and checks the files of specs. Thread-safe.
class Sources {
public:
    /// What stands for a source in the build key.
    struct Identity {
        /// If the tree has the file, its content and mode count.
        fs::path in_tree;
        /// Otherwise this: the bare SHA-256 wherever that is known, so that moving a file to SOURCE_URL changes no key.
        std::string text;
        /// It passes only because checks are skipped. Its build must not serve a run with checks.
        bool is_overlooked = false;
    };
    enum class Reach { this_machine, servers };

    Sources(const Settings& settings, const DownloadCache& cache);
    Sources(Sources&&) noexcept;
    ~Sources();

    /// Of each Source and Patch, by file name. Uses no network, and leaves errors to `fetch`.
    std::map<std::string, Identity> identities_of(const Spec& spec);
    /// The absolute path of a verified file for each of the spec's sources, by file name.
    std::map<std::string, fs::path> fetch(const Spec& spec);
    /// Throws what `fetch` is sure to throw. It asks no server, and changes nothing.
    void check(const Spec& spec);
    /// Any file of a spec, by its path from %_sourcedir; unverified if it is in the tree. With `Reach::this_machine`
    /// it is empty where a server would have to be asked.
    fs::path file_of(const Spec& spec, const std::string& name, Reach reach);
    /// Downloads in parallel. Failures are kept for `fetch`.
    void prefetch(const std::vector<const Spec*>& specs, Notice notice = Notice::given);
    /// Whether `fetch` would download nothing.
    bool are_at_hand(const Spec& spec);

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace strata
