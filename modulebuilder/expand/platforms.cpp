#include "modulebuilder/expand/platforms.hpp"

#include <set>

namespace strata::modules {
namespace {

bool overlap(const Strings& left, const Strings& right) {
    return std::ranges::find_first_of(left, right) != left.end();
}

}  // namespace

Modules Lookup::newest_first(const std::string& name) const {
    Modules builds;
    for (const auto& build : catalog_.builds_of(name)) {
        builds.push_back(&build);
    }
    std::ranges::stable_sort(builds, std::greater{}, [](const AvailableModule* build) { return build->id.version; });
    return builds;
}

std::string Lookup::real_stream(const std::string& base_name, const std::string& stream) const {
    const AvailableModule* best = nullptr;
    for (const AvailableModule* base : newest_first(base_name)) {
        if (base->id.stream == stream) {
            return stream;
        }
        if (contains(base->mbs.virtual_streams, stream) &&
            (best == nullptr ||
             config_.version_of(base->id.stream).padded > config_.version_of(best->id.stream).padded)) {
            best = base;
        }
    }
    return best != nullptr ? best->id.stream : stream;
}

Platform Lookup::platform(const AvailableModule& base) const {
    Platform found{&base};
    if (config_.resolver != Resolver::koji || base.mbs.koji_tag_with_modules.empty()) {
        return found;
    }
    found.tags = catalog_.lineage(base.mbs.koji_tag_with_modules);
    const Modules others = newest_first(base.id.name);
    for (size_t ancestor = 1; ancestor < found.tags.size(); ++ancestor) {
        std::ranges::copy_if(others, std::back_inserter(found.layered_on), [&](const AvailableModule* other) {
            return other->mbs.koji_tag_with_modules == found.tags[ancestor];
        });
    }
    return found;
}

bool Lookup::is_compatible(const AvailableModule& other, const AvailableModule& base) const {
    const StreamVersion limit = config_.version_of(base.id.stream);
    const double version = config_.version_of(other.id.stream).padded;
    return overlap(other.mbs.virtual_streams, base.mbs.virtual_streams) &&
           (!limit.is_xyz() || (version <= limit.padded && version >= limit.major_floor()));
}

bool Lookup::is_built_on_virtual_stream(const AvailableModule& build, const AvailableModule& base) const {
    return build.platform && build.platform->name == base.id.name &&
           contains(base.mbs.virtual_streams, build.platform->stream) &&
           real_stream(base.id.name, build.platform->stream) != build.platform->stream;
}

void Lookup::add_platforms(const std::string& base_name, Strings streams, std::vector<Platform>& known) const {
    const auto add = [&](const AvailableModule& base) {
        const bool is_new = std::ranges::none_of(known, [&](const Platform& other) {
            return other.module->id.name == base_name && other.module->id.stream == base.id.stream;
        });
        if (is_new) {
            known.push_back(platform(base));
        }
        return is_new;
    };
    const Modules all = newest_first(base_name);
    std::ranges::stable_sort(streams, std::greater{},
                             [&](const std::string& stream) { return config_.version_of(stream).padded; });
    for (const auto& stream : streams) {
        const auto base = std::ranges::find(all, stream, [](const AvailableModule* one) { return one->id.stream; });
        if (base == all.end() || !add(**base) || known.back().uses_tags()) {
            continue;
        }
        for (const AvailableModule* other : all) {
            if (is_compatible(*other, **base)) {
                add(*other);
            }
        }
    }
}

Strings Lookup::streams_of(const std::string& name, const std::vector<Platform>& platforms) const {
    const bool tags_only = !platforms.empty() && std::ranges::all_of(platforms, &Platform::uses_tags);
    std::set<std::string> streams;
    for (const auto& build : catalog_.builds_of(name)) {
        if (!tags_only) {
            streams.insert(build.id.stream);
        }
    }
    for (const auto& platform : platforms) {
        for (const auto& entry :
             platform.uses_tags() ? catalog_.tagged(name, platform.tags) : std::vector<TaggedModule>()) {
            streams.insert(entry.module->id.stream);
        }
    }
    return {streams.begin(), streams.end()};
}

Modules Lookup::candidates(const std::string& name, const std::string& stream, const Platform& platform) const {
    Modules found;
    const auto consider = [&](const AvailableModule& build) {
        if (build.id.stream != stream) {
            return;
        }
        if (!found.empty() && build.id.version > found[0]->id.version) {
            found.clear();
        }
        if (found.empty() || build.id.version == found[0]->id.version) {
            found.push_back(&build);
        }
    };
    if (!platform.uses_tags()) {
        for (const auto& build : catalog_.builds_of(name)) {
            if (build.is_built_on(platform.module->id) || is_built_on_virtual_stream(build, *platform.module)) {
                consider(build);
            }
        }
        return found;
    }
    // The nearest tag that has the stream hides its ancestors' builds, newer ones too.
    const auto tagged = catalog_.tagged(name, platform.tags);
    for (auto tag = platform.tags.begin(); tag != platform.tags.end() && found.empty(); ++tag) {
        for (const auto& entry : tagged) {
            if (entry.tag == *tag) {
                consider(*entry.module);
            }
        }
    }
    return found;
}

}  // namespace strata::modules
