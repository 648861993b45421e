#pragma once

#include <functional>

#include "specreader/history/commits.hpp"

namespace strata {

/// What a spec said in one commit.
struct PastVersion {
    /// Empty if it was absent, or does not parse.
    std::string epoch_version;
    /// The options of %autorelease: "0." for -p, the number of -b, and what -e and -s append.
    std::string prefix;
    int64_t base = 1;
    std::string suffix;

    std::string with_release(int64_t number) const;
};

/// Counts releases and writes the changelog as rpmautospec does. It asks for no more versions than that takes.
class History {
public:
    using Versions = std::function<const PastVersion*(const Commit&)>;

    /// `versions` gives null for one that is not known yet.
    History(const std::vector<Commit>& commits, Versions versions, bool wants_changelog);

    /// The first commit whose version must still be found. Nothing may be asked before there is none.
    std::optional<size_t> first_unknown() const { return first_unknown_; }
    int64_t release() const { return releases_.at(0); }
    /// `read` gives the content of a `changelog` file by its id.
    std::string changelog(const std::function<std::string(const std::string&)>& read) const;

private:
    bool changes_changelog(const Commit& commit) const;
    std::optional<size_t> parent_to_follow(const Commit& commit) const;
    void count_releases(const std::vector<bool>& is_counted);

    const std::vector<Commit>& commits_;
    Versions versions_;
    std::optional<size_t> first_unknown_;
    /// The commits of the changelog, newest first.
    std::vector<size_t> told_;
    std::vector<int64_t> releases_;
};

}  // namespace strata
