#include "pkgsolver/core/split.hpp"

namespace strata::solver {
namespace {

/// The variants in `variants` of the version that `id` belongs to.
VariantSet same_version(const Family& family, const VariantSet& variants, VariantId id) {
    VariantSet version;
    version.insert(id, family.package_of(id).end_variant);
    return version & variants;
}

/// Keeps the links that all of `variants` require. If that would be none, keeps all and returns false.
bool keep_shared(std::vector<const Link*>& links, const VariantSet& variants) {
    const auto lacking = [&](const Link* link) { return !link->requiring.covers(variants); };
    if (std::ranges::all_of(links, lacking)) {
        return false;
    }
    std::erase_if(links, lacking);
    return true;
}

VariantSet only(VariantId id) {
    VariantSet set;
    set.insert(id);
    return set;
}

std::strong_ordering compare_ranges(const Dependency* a, const Dependency* b) {
    return a == b ? std::strong_ordering::equal : a->requirement.range <=> b->requirement.range;
}

}  // namespace

Splitter::Splitter(Catalog& catalog, const std::vector<Requirement>& merged_request, VariantMode mode)
    : catalog_(catalog), mode_(mode) {
    for (uint32_t place = 0; place < merged_request.size(); ++place) {
        if (merged_request[place].is_positive()) {
            request_places_.emplace(&catalog.family(merged_request[place].name), place);
        }
    }
}

Splitter::Preference Splitter::preference_of(const Family& family, VariantId id) const {
    Preference preference{id};
    catalog_.list_dependencies(family, id, preference.others);
    std::erase_if(preference.others, [&](const Dependency* dependency) {
        const auto place = request_places_.find(dependency->target);
        if (place != request_places_.end()) {
            preference.requested.emplace_back(place->second, dependency);
        }
        return place != request_places_.end() || !dependency->requirement.is_positive();
    });
    std::ranges::sort(preference.requested);
    return preference;
}

/// The greater is preferred.
std::pair<std::strong_ordering, Criterion> Splitter::compare(const Preference& a, const Preference& b) const {
    if (mode_ == VariantMode::intersection_priority && a.requested.size() != b.requested.size()) {
        return {a.requested.size() <=> b.requested.size(), Criterion::more_requested};
    }
    const auto by_request = std::lexicographical_compare_three_way(
        a.requested.begin(), a.requested.end(), b.requested.begin(), b.requested.end(),
        [](const auto& x, const auto& y) {
            return x.first != y.first ? y.first <=> x.first : compare_ranges(x.second, y.second);
        });
    if (by_request != 0) {
        return {by_request, Criterion::requested};
    }
    if (a.others.size() != b.others.size()) {
        return {b.others.size() <=> a.others.size(), Criterion::fewer_others};
    }
    for (size_t index = 0; index < a.others.size(); ++index) {
        auto order = compare_ranges(a.others[index], b.others[index]);
        order = order != 0 ? order : a.others[index]->target->name <=> b.others[index]->target->name;
        if (order != 0) {
            return {order, Criterion::others};
        }
    }
    return {a.id <=> b.id, Criterion::index};
}

Criterion Splitter::deciding_criterion(const Family& family, VariantId first, VariantId second) const {
    return compare(preference_of(family, first), preference_of(family, second)).second;
}

std::vector<VariantId> Splitter::best_first(const Family& family, const VariantSet& variants) const {
    if (variants.size() == 1) {
        return {variants.front()};
    }
    std::vector<Preference> preferences;
    for (const VariantId id : variants) {
        preferences.push_back(preference_of(family, id));
    }
    std::ranges::sort(preferences, [&](const Preference& a, const Preference& b) { return compare(a, b).first > 0; });
    std::vector<VariantId> order;
    order.reserve(preferences.size());
    for (const auto& preference : preferences) {
        order.push_back(preference.id);
    }
    return order;
}

Split Splitter::split(const Scope& scope) const {
    const Family& family = *scope.family;
    VariantSet version = same_version(family, scope.variants, scope.variants.front());
    const VariantId leader = best_first(family, version).front();
    Split split{only(leader)};
    if (scope.size > 2) {
        for (const Link& link : family.links) {
            if (link.requiring.contains(leader) && !link.requiring.covers(scope.variants)) {
                split.shared.push_back(&link);
            }
        }
    }
    if (split.shared.empty()) {
        return split;
    }
    // No shared link covers the whole scope, so the run ends inside it. Only its last version needs sorting.
    while (keep_shared(split.shared, version)) {
        split.preferred |= version;
        version = same_version(family, scope.variants, scope.variants.first_from(version.back() + 1));
    }
    for (const VariantId id : best_first(family, version)) {
        if (!keep_shared(split.shared, only(id))) {
            break;
        }
        split.preferred.insert(id);
    }
    return split;
}

}  // namespace strata::solver
