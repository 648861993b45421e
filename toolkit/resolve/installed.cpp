#include "toolkit/resolve/installed.hpp"

#include <utility>

#include "toolkit/resolve/candidates.hpp"
#include "toolkit/rpm/choice.hpp"

namespace strata {
namespace {

bool has_condition(const Dependency& requirement) {
    return requirement.is_rich() && (requirement.name.find(" if ") != std::string::npos ||
                                     requirement.name.find(" unless ") != std::string::npos);
}

}  // namespace

Installed::Installed(std::vector<const Package*> packages, std::function<void()> load_files, bool may_erase)
    : packages_(std::move(packages)), load_files_(std::move(load_files)), may_erase_(may_erase) {
    for (const Package* package : packages_) {
        std::ranges::for_each(package->provides,
                              [&](const Dependency& provide) { by_provide_.emplace(provide.name, package); });
    }
    for (const Package* package : packages_) {
        for (const auto& requirement : package->requirements) {
            if (has_condition(requirement) && is_true(Formula::of(requirement), nullptr)) {
                conditional_.push_back({package, Formula::of(requirement)});
            }
        }
        for (const auto& conflict : package->conflicts) {
            if (!is_true(Formula::of(conflict), package)) {
                conflicts_.push_back({package, Formula::of(conflict)});
            }
        }
    }
}

bool Installed::is_true(const Formula& formula, const Package* without) {
    return evaluate(formula, [&](const Formula& simple) {
        return std::ranges::any_of(meeting(simple), [&](const Package* package) { return package != without; });
    });
}

std::vector<const Package*> Installed::meeting(const Formula& formula) {
    Dependencies leaves;
    collect_leaves(formula, leaves);
    std::vector<const Package*> found;
    for (const auto& leaf : leaves) {
        if (leaf.is_file() && load_files_) {
            std::exchange(load_files_, nullptr)();
        }
        std::ranges::copy_if(leaf.is_file() ? packages_ : std::vector<const Package*>(), std::back_inserter(found),
                             [&](const Package* package) { return package->has_file(leaf.name); });
        for (auto [entry, end] = by_provide_.equal_range(leaf.name); entry != end; ++entry) {
            found.push_back(entry->second);
        }
    }
    std::ranges::sort(found, {}, &Package::label);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    std::erase_if(found, [&](const Package* package) { return !meets(*package, formula); });
    return found;
}

std::vector<const Package*> Installed::replaced_by(const Package& package) const {
    std::vector<const Package*> found;
    for (size_t index = 0; index <= package.obsoletes.size(); ++index) {
        const std::string& name = index == 0 ? package.name : package.obsoletes[index - 1].name;
        for (auto [entry, end] = by_provide_.equal_range(name); entry != end; ++entry) {
            if (entry->second->name == name && replaces(package, *entry->second)) {
                found.push_back(entry->second);
            }
        }
    }
    return found;
}

bool Installed::is_needed_to_build(const Package& package) {
    return std::ranges::count(meeting({.plain = {"/usr/bin/rpmbuild"}}), &package) > 0;
}

void Installed::index_requirements() {
    // Most requirements are those of many packages.
    std::unordered_map<std::string, std::vector<const Package*>> providers;
    for (const Package* package : packages_) {
        requirements_on_.try_emplace(package);
        for (const auto& requirement : package->requirements) {
            const BaseRule& rule = requirements_.emplace_back(BaseRule{package, Formula::of(requirement)});
            const auto [entry, is_new] = providers.try_emplace(requirement.text());
            Dependencies leaves;
            if (is_new && is_true(rule.formula, nullptr)) {
                collect_leaves(rule.formula, leaves);
            }
            for (const auto& leaf : leaves) {
                std::ranges::copy(meeting({.plain = leaf}), std::back_inserter(entry->second));
            }
            for (const Package* provider : entry->second) {
                if (provider != package) {
                    requirements_on_[provider].push_back(&rule);
                }
            }
        }
    }
}

const std::vector<const BaseRule*>& Installed::requirements_on(const Package& package) {
    if (requirements_on_.empty()) {
        index_requirements();
    }
    return requirements_on_.at(&package);
}

}  // namespace strata
