#pragma once

#include <map>
#include <optional>

#include "toolkit/util/error.hpp"

// What git says of the past of a spec. Paths start at the top of the checkout.
namespace strata {

/// The part of a checkout whose commits count for a spec.
struct PackagePaths {
    /// `top` is empty if the spec is in no checkout.
    explicit PackagePaths(const fs::path& spec_file);

    bool holds(const std::string& path) const;

    fs::path top;
    fs::path spec;
    /// Empty where several packages share the folder.
    fs::path changelog;
    /// None stands for the whole checkout, whose empty commits then count too.
    std::vector<std::string> parts;
};

/// A checkout as it is now.
class Checkout {
public:
    explicit Checkout(fs::path top);

    /// Empty before the first commit.
    const std::string& head() const { return head_; }
    /// Its past may grow while the head stays.
    bool is_shallow() const { return is_shallow_; }
    bool has_uncommitted_changes(const PackagePaths& paths) const;
    /// Whether the package's history is the same now as at an earlier head.
    bool is_as_at(const std::string& earlier_head, const PackagePaths& paths);
    /// "Name <address>"
    std::string user() const;

private:
    fs::path top_;
    std::string head_;
    bool is_shallow_ = false;
    std::vector<std::string> changed_;
    /// By earlier head: the paths that commits have changed since. Nothing if it is no ancestor.
    std::map<std::string, std::optional<std::vector<std::string>>> changed_since_;
};

struct Commit {
    std::vector<size_t> parents;
    int64_t time = 0;
    std::string author;
    std::string message;
    /// The ids of objects; empty for one that is absent. The first stands for all of the package.
    std::string tree;
    std::string changelog;
    /// The spec, then the other files that were asked for.
    std::vector<std::string> files;
};

/// Each commit comes before its parents.
std::vector<Commit> commits_of(const PackagePaths& paths, const std::string& head, const std::vector<fs::path>& files);

/// The content of these objects, by id.
std::map<std::string, std::string> contents_of(const fs::path& top, const std::vector<std::string>& ids);

}  // namespace strata
