#include "grapher/chooser.hpp"
#include "toolkit/util/log.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace strata {

/// The packages that the specs declare.
class Chooser::Tree : public Providers {
public:
    explicit Tree(const std::vector<Spec>& specs) : specs_(specs) {
        for (SpecId id = 0; id < specs.size(); ++id) {
            for (const auto& package : specs[id].packages) {
                for (const auto& provide : package.provides) {
                    if (auto& known = by_name_[provide.name]; known.empty() || known.back().package != &package) {
                        known.push_back({&package, package.is_toolchain ? Tier::toolchain : Tier::declared, id});
                    }
                }
            }
        }
    }

    const Offers& declaring(const std::string& name) const {
        static const Offers none;
        const auto found = by_name_.find(name);
        return found == by_name_.end() ? none : found->second;
    }

    void offer(const Dependency& wanted, Offers& offers) override {
        for (Offer offer : declaring(wanted.name)) {
            if (const auto stand_in = bootstrapped.find(offer.package); stand_in != bootstrapped.end()) {
                offer.package = stand_in->second;
            }
            offer.closes_cycle = offer.tier == Tier::toolchain && withheld.contains(*offer.maker);
            offer.tier = offer.tier == Tier::declared && withheld.contains(*offer.maker) ? Tier::withheld : offer.tier;
            if (!absent.contains(*offer.maker) && (!is_for_bare_spec || specs_[*offer.maker].bare)) {
                offers.push_back(offer);
            }
        }
        for (const Package* seed : seeds) {
            if (meets(*seed, {.plain = {wanted.name}})) {
                offers.push_back({seed, Tier::seed});
            }
        }
    }

    std::string origin_of(const Offer& offer) const override {
        return offer.maker ? specs_[*offer.maker].path : "OUT_DIR";
    }

    bool is_for_bare_spec = false;
    /// Ignored specs that have no RPMs.
    std::set<SpecId> absent;
    /// These three are set while a cycle is ordered.
    std::set<SpecId> withheld;
    std::vector<const Package*> seeds;
    std::unordered_map<const Package*, const Package*> bootstrapped;

private:
    const std::vector<Spec>& specs_;
    std::unordered_map<std::string_view, Offers> by_name_;
};

/// The repositories, and after them a stand-in for a name that no spec declares, since a build may yet provide it.
class Chooser::Presumption : public Providers {
public:
    enum class Reach { generated_names, all_names };

    Presumption(const Tree& tree, Providers* repositories, Reach reach)
        : tree_(tree), repositories_(repositories), reach_(reach) {}

    void offer(const Dependency& wanted, Offers& offers) override {
        if (repositories_ != nullptr) {
            repositories_->offer(wanted, offers);
        }
        if (offers.empty() && (reach_ == Reach::all_names || wanted.may_be_generated()) &&
            tree_.declaring(wanted.name).empty()) {
            const Package stand_in{.name = wanted.name, .provides = {{wanted.name}}};
            offers.push_back({&stand_ins_.try_emplace(wanted.name, stand_in).first->second, Tier::repository});
        }
    }

    std::string origin_of(const Offer& offer) const override {
        return offer.outside != nullptr ? repositories_->origin_of(offer) : "presumed";
    }

    OuterProviders with(OuterProviders others) {
        others.repositories = this;
        return others;
    }

private:
    const Tree& tree_;
    Providers* repositories_;
    Reach reach_;
    std::unordered_map<std::string, Package> stand_ins_;
};

struct Chooser::World {
    World(const Tree& tree, Surroundings found)
        : surroundings(std::move(found)),
          likely(tree, surroundings.providers.repositories, Presumption::Reach::generated_names),
          generous(tree, surroundings.providers.repositories, Presumption::Reach::all_names) {}

    Surroundings surroundings;
    Presumption likely;
    Presumption generous;
    Resolver exact{likely.with(surroundings.providers)};
    /// For a root that lacks something: what it will be once the user has supplied that.
    Resolver lenient{generous.with(surroundings.providers)};
    /// What bootstrap builds are expected to make: the conditional often drops run-time requirements too.
    std::deque<Package> bootstrap_packages;
};

Chooser::Chooser(const std::vector<Spec>& specs, ChooserOptions options)
    : specs_(specs),
      options_(std::move(options)),
      tree_(std::make_unique<Tree>(specs)),
      local_(*tree_, nothing_outside_, rules_) {}

Chooser::~Chooser() = default;

Chooser::World& Chooser::world() {
    if (!world_) {
        world_ = std::make_unique<World>(*tree_, options_.open_surroundings());
    }
    return *world_;
}

Package Chooser::request_of(SpecId spec, const Dependencies& requirements) const {
    Package request{.requirements = requirements, .conflicts = specs_[spec].build_conflicts};
    if (!specs_[spec].bare) {
        std::ranges::copy(options_.in_every_root, std::back_inserter(request.requirements));
    }
    sort_unique(request.requirements);
    return request;
}

bool Chooser::has_choice(const Formula& formula, bool with_conditions) {
    if (formula.kind == Formula::Kind::both) {
        return has_choice(formula.operands[0], with_conditions) || has_choice(formula.operands[1], with_conditions);
    }
    const bool is_simple = Candidates::is_simple(formula);
    Dependencies leaves;
    collect_leaves(formula, leaves);
    size_t declared = 0;
    std::ranges::for_each(leaves, [&](const Dependency& leaf) { declared += tree_->declaring(leaf.name).size(); });
    if (declared == 0 || !is_simple) {
        return declared > 0 && with_conditions;
    }
    return !options_.prefer.empty() || formula.kind == Formula::Kind::either ||
           (with_conditions && options_.has_repositories) || (declared > 1 && local_.all(formula).size() > 1);
}

std::optional<Offers> Chooser::root_of(const Package& request) {
    World& known = world();
    std::ranges::copy_if(options_.ignored, std::inserter(tree_->absent, tree_->absent.end()),
                         [&](SpecId spec) { return known.surroundings.existing_packages(spec).empty(); });
    Resolution resolution = known.exact.resolve(request, *tree_, rules_);
    if (resolution.problem) {
        resolution = known.lenient.resolve(request, *tree_, rules_);
    }
    tree_->absent.clear();
    return resolution.problem ? std::nullopt : std::optional(std::move(resolution.packages));
}

void Chooser::add_links(const Formula& formula, const std::string& requirement, const std::optional<Offers>& root,
                        std::vector<Link>& links) {
    if (formula.kind == Formula::Kind::both) {
        add_links(formula.operands[0], requirement, root, links);
        add_links(formula.operands[1], requirement, root, links);
    } else if (Candidates::is_simple(formula)) {
        const Offers offers = local_.all(formula);
        auto chosen = std::ranges::find_if(offers, [&](const Offer& offer) {
            return !root || std::ranges::count(*root, offer.package, &Offer::package) > 0;
        });
        chosen = chosen != offers.end() ? chosen : std::ranges::find(offers, Tier::toolchain, &Offer::tier);
        links.push_back({requirement, formula, chosen != offers.end() ? std::optional(*chosen) : std::nullopt});
    } else {
        // Only the branch that applies to the root leads to a local package.
        std::vector<Link> branches;
        for (size_t index = 0; root && index < formula.operands.size(); ++index) {
            const bool applies = formula.kind == Formula::Kind::either ||
                                 (index != 1 && (holds(formula.operands[1], *root,
                                                       Candidates(*tree_, world().surroundings.providers, rules_)) ==
                                                 (formula.kind == Formula::Kind::when)) == (index == 0));
            if (applies) {
                add_links(formula.operands[index], requirement, root, branches);
            }
        }
        std::erase_if(branches,
                      [](const Link& link) { return !link.provider || link.provider->tier != Tier::declared; });
        if (branches.empty()) {
            branches.push_back({requirement, formula});
        }
        std::ranges::move(branches, std::back_inserter(links));
    }
}

std::vector<Link> Chooser::links_of(const Dependencies& requirements, const Package& request, const Package* own) {
    auto formulas = formulas_of(requirements);
    const auto is_own = [&](const Formula& formula) {
        return own != nullptr && Candidates::is_simple(formula) && meets(*own, formula);
    };
    std::erase_if(formulas, is_own);
    // A package's conditions depend on the root that it is installed into, which is another each time.
    const bool must_solve =
        std::ranges::any_of(formulas, [&](const Formula& formula) { return has_choice(formula, own == nullptr); });
    const auto root = must_solve ? root_of(request) : std::nullopt;
    std::vector<Link> links;
    for (const auto& formula : formulas) {
        const bool is_conditional = !Candidates::is_simple(formula) && formula.kind != Formula::Kind::both;
        add_links(formula, formula.text(), own != nullptr && is_conditional ? std::nullopt : root, links);
    }
    std::erase_if(links, [&](const Link& link) { return is_own(link.formula); });
    return links;
}

std::vector<Link> Chooser::links_of_build(SpecId spec, const Dependencies& requirements) {
    Dependencies all = specs_[spec].build_requires;
    std::ranges::copy(requirements, std::back_inserter(all));
    tree_->is_for_bare_spec = specs_[spec].bare;
    auto links = links_of(requirements, request_of(spec, all), nullptr);
    tree_->is_for_bare_spec = false;
    return links;
}

std::vector<Link> Chooser::links_of_package(const Package& package) {
    return links_of(package.requirements, package, &package);
}

CycleOrder Chooser::order(const std::vector<SpecId>& members) {
    World& known = world();
    CycleOrder order;
    std::vector<SpecId> built;
    for (const SpecId spec : members) {
        (std::ranges::binary_search(options_.ignored, spec) ? order.members : built).push_back(spec);
    }
    tree_->withheld = {built.begin(), built.end()};
    for (const SpecId spec : built) {
        std::ranges::copy(known.surroundings.existing_packages(spec), std::back_inserter(tree_->seeds));
    }
    const auto makers_of = [&](const Dependency& wanted) {
        std::vector<SpecId> makers;
        for (const auto& offer : tree_->declaring(wanted.name)) {
            if (meets(*offer.package, {.plain = wanted})) {
                makers.push_back(*offer.maker);
            }
        }
        return makers;
    };
    std::map<SpecId, Dependencies> lacks;
    const auto resolve = [&](const FirstPass& pass) {
        const Spec& spec = specs_[pass.spec];
        Resolution resolution = known.lenient.resolve(
            request_of(pass.spec, pass.bootstrap ? *spec.bootstrap_requires : spec.build_requires), *tree_,
            {.prefer = &options_.prefer, .seeds = pass.seeds, .cycle_breaks = &options_.cycle_breaks});
        lacks[pass.spec] = resolution.problem ? resolution.problem->missing : Dependencies();
        return resolution;
    };
    const auto place = [&](const FirstPass& pass, const Resolution& resolution) {
        log::show_progress("Ordering a build cycle", order.members.size(), members.size());
        order.members.push_back(pass.spec);
        order.roots[pass.spec] = resolution.packages;
        tree_->withheld.erase(pass.spec);
        for (size_t index = 0; pass.bootstrap && index < specs_[pass.spec].packages.size(); ++index) {
            const Package& package = specs_[pass.spec].packages[index];
            known.bootstrap_packages.emplace_back(package).requirements.clear();
            tree_->bootstrapped[&package] = &known.bootstrap_packages.back();
        }
    };
    order_cycle(built, specs_, {resolve, place, makers_of});
    for (const SpecId spec : tree_->withheld) {
        order.members.push_back(spec);
        if (std::ranges::any_of(lacks[spec], [&](const Dependency& missing) {
                return std::ranges::any_of(makers_of(missing),
                                           [&](SpecId maker) { return tree_->withheld.contains(maker); });
            })) {
            order.stuck.push_back(spec);
        }
    }
    tree_->withheld.clear();
    tree_->seeds.clear();
    tree_->bootstrapped.clear();
    return order;
}

}  // namespace strata
