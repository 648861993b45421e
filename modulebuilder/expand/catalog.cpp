#include "modulebuilder/expand/catalog.hpp"

namespace strata::modules {

bool AvailableModule::is_built_on(const Nsvc& base) const {
    return platform && (*platform == base ||
                        (platform->context.empty() && platform->name == base.name && platform->stream == base.stream));
}

std::optional<Nsvc> platform_of(const ModuleDocument& document, const Config& config) {
    if (const PinnedModule* base = config.base_of(document.mbs().buildrequires)) {
        return base->id;
    }
    // The metadata in a repository has lost `xmd.mbs`, but its last dependency set is still the pinned one.
    const auto sets = document.dependencies();
    for (const auto& [name, streams] : sets.empty() ? StreamLists{} : sets.back().build) {
        if (config.is_base_module(name) && streams.size() == 1) {
            return Nsvc{name, streams[0]};
        }
    }
    return std::nullopt;
}

AvailableModule available_from(const ModuleDocument& document, const Config& config) {
    AvailableModule module{.id = document.id(), .mbs = document.mbs(), .platform = platform_of(document, config)};
    for (auto& set : document.dependencies()) {
        module.runtime.push_back(std::move(set.runtime));
    }
    return module;
}

std::vector<TaggedModule> Catalog::tagged(const std::string& name, const Strings& lineage) {
    std::vector<TaggedModule> found;
    for (const auto& build : builds_of(name)) {
        for (const auto& tag : build.tags) {
            if (contains(lineage, tag)) {
                found.push_back({&build, tag});
            }
        }
    }
    return found;
}

void ListedCatalog::add(AvailableModule module) {
    auto& builds = builds_[module.id.name];
    if (const auto same = std::ranges::find(builds, module.id, &AvailableModule::id); same != builds.end()) {
        *same = std::move(module);
    } else {
        builds.push_back(std::move(module));
    }
}

Strings ListedCatalog::lineage(const std::string& tag) {
    throw bad_input("the platform takes its modules from the tag '{}', and files have no tags", tag)
        .next("Import the files and expand without --available, or set 'resolver: db'.");
}

}  // namespace strata::modules
