#include "pkgsolver/core/scope.hpp"

#include <fmt/core.h>

namespace strata::solver {
namespace {

std::string indexes_text(const Family& family, const VariantSet& variants) {
    std::string text;
    for (const VariantId id : variants) {
        if (const auto index = family.variant_index(id)) {
            text += fmt::format("{}{}", text.empty() ? '[' : ',', *index);
        }
    }
    return text.empty() ? text : text + "]";
}

std::string span_text(const Family& family, const VariantSet& variants) {
    return family.package_of(variants.back()).version.text() + ".." +
           family.package_of(variants.front()).version.text();
}

}  // namespace

std::vector<const Scope*> history_of(const Scope* scope) {
    std::vector<const Scope*> states;
    for (; scope != nullptr; scope = scope->previous) {
        states.push_back(scope);
    }
    std::ranges::reverse(states);
    return states;
}

Requirement common_requirement(const Link& link, const VariantSet& variants) {
    Requirement common{link.target->name};
    std::vector<Interval> intervals;
    for_each_dependency(link, variants, [&](const Dependency& dependency) {
        const Requirement& one = dependency.requirement;
        intervals.insert(intervals.end(), one.range.intervals().begin(), one.range.intervals().end());
        if (!one.label.empty() && one.label != common.label) {
            common.label += (common.label.empty() ? "" : " or ") + one.label;
        }
    });
    common.range = Range(std::move(intervals));
    return common;
}

Range versions_of(const Family& family, const VariantSet& variants) {
    std::vector<Interval> intervals;
    for (const VariantId id : variants) {
        intervals.push_back(Interval::exactly(family.package_of(id).version));
    }
    return Range(std::move(intervals));
}

uint32_t count_versions(const Family& family, const VariantSet& variants) {
    uint32_t count = 0;
    for (VariantId id = variants.front(); id != VariantSet::none; ++count) {
        id = variants.first_from(family.package_of(id).end_variant);
    }
    return count;
}

std::string scope_text(const Family& family, const VariantSet& variants) {
    const uint32_t versions = count_versions(family, variants);
    if (versions == 1) {
        return fmt::format("[{}=={}{}]", family.name, family.package_of(variants.front()).version.text(),
                           indexes_text(family, variants));
    }
    const std::string in_all = versions == variants.size() ? "" : fmt::format(":{}", variants.size());
    return fmt::format("{}[{}({}{})]", family.name, span_text(family, variants), versions, in_all);
}

std::string scope_text(const Scope& scope) {
    return scope.has_packages() ? scope_text(*scope.family, scope.variants) : scope.requirement->text();
}

std::string variants_text(const Family& family, const VariantSet& variants) {
    const uint32_t versions = count_versions(family, variants);
    if (versions > 1) {
        return fmt::format("{}-{} ({} versions)", family.name, span_text(family, variants), versions);
    }
    const Package& package = family.package_of(variants.front());
    const bool whole = variants.size() == package.end_variant - package.first_variant;
    return family.package_text(variants.front()) + (whole ? "" : indexes_text(family, variants));
}

}  // namespace strata::solver
