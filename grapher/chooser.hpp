#pragma once

#include <memory>

#include "toolkit/resolve/cycle_order.hpp"

namespace strata {

/// What there is beside the specs.
struct Surroundings {
    OuterProviders providers;
    /// The RPMs that OUT_DIR has of a spec.
    std::function<std::vector<const Package*>(SpecId)> existing_packages;
};

struct ChooserOptions {
    std::vector<std::string> prefer;
    std::vector<std::string> cycle_breaks;
    Dependencies in_every_root;
    /// Sorted.
    std::vector<SpecId> ignored;
    /// A repository may stand in for any local package that cannot be installed, so every root has a choice.
    bool has_repositories = false;
    /// Called at most once, and only if the specs alone do not settle a choice.
    std::function<Surroundings()> open_surroundings;
};

/// One part of a requirement, and the local package that will meet it.
struct Link {
    std::string requirement;
    Formula formula;
    /// Nothing if it comes from outside the tree. Its tier is `declared` or `toolchain`.
    std::optional<Offer> provider;
};

/// How the members of a build cycle will be built.
struct CycleOrder {
    /// All of them. Those that found no place come last.
    std::vector<SpecId> members;
    /// For each that found a place: the root of its first pass.
    std::unordered_map<SpecId, Offers> roots;
    /// Those that found none because they need a member that has none either.
    std::vector<SpecId> stuck;
};

/// Asks the scheduler's resolver who will provide what, as far as that is known before any build.
class Chooser {
public:
    Chooser(const std::vector<Spec>& specs, ChooserOptions options);
    Chooser(const Chooser&) = delete;
    Chooser& operator=(const Chooser&) = delete;
    ~Chooser();

    const ChooserOptions& options() const { return options_; }
    /// For `requirements`, in a root that also meets the spec's build requirements.
    std::vector<Link> links_of_build(SpecId spec, const Dependencies& requirements);
    /// For what installing the package takes. What it provides itself has no link.
    std::vector<Link> links_of_package(const Package& package);
    CycleOrder order(const std::vector<SpecId>& members);

private:
    class Tree;
    class Presumption;
    struct World;

    World& world();
    Package request_of(SpecId spec, const Dependencies& requirements) const;
    bool has_choice(const Formula& formula, bool with_conditions);
    std::optional<Offers> root_of(const Package& request);
    std::vector<Link> links_of(const Dependencies& requirements, const Package& request, const Package* own);
    void add_links(const Formula& formula, const std::string& requirement, const std::optional<Offers>& root,
                   std::vector<Link>& links);

    const std::vector<Spec>& specs_;
    ChooserOptions options_;
    ChoiceRules rules_{&options_.prefer};
    OuterProviders nothing_outside_;
    std::unique_ptr<Tree> tree_;
    Candidates local_;
    std::unique_ptr<World> world_;
};

}  // namespace strata
