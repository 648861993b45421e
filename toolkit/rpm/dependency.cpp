#include "toolkit/rpm/dependency.hpp"

#include <algorithm>
#include <array>

#include "toolkit/rpm/solv.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

constexpr std::array<std::string_view, 7> symbols{"", ">", "=", ">=", "<", "", "<="};
constexpr size_t max_operators = 1000;

Pool* scratch_pool() {
    thread_local const PoolHandle pool = make_rpm_pool();
    return pool.get();
}

Formula formula_from(Pool* pool, Id id) {
    if (!ISRELDEP(id) || GETRELDEP(pool, id)->flags < 8) {
        return {Formula::Kind::plain, dependency_from(pool, id)};
    }
    const Reldep relation = *GETRELDEP(pool, id);
    Formula formula;
    switch (relation.flags) {
        case REL_AND: formula.kind = Formula::Kind::both; break;
        case REL_OR: formula.kind = Formula::Kind::either; break;
        case REL_WITH: formula.kind = Formula::Kind::with; break;
        case REL_WITHOUT: formula.kind = Formula::Kind::without; break;
        case REL_UNLESS: formula.kind = Formula::Kind::unless; break;
        default: formula.kind = Formula::Kind::when;
    }
    formula.operands.push_back(formula_from(pool, relation.name));
    if (ISRELDEP(relation.evr) && GETRELDEP(pool, relation.evr)->flags == REL_ELSE) {
        const Reldep branches = *GETRELDEP(pool, relation.evr);
        formula.operands.push_back(formula_from(pool, branches.name));
        formula.operands.push_back(formula_from(pool, branches.evr));
    } else {
        formula.operands.push_back(formula_from(pool, relation.evr));
    }
    return formula;
}

bool is_lower_bound(const Dependency& dependency) {
    return dependency.comparison == Comparison::greater || dependency.comparison == Comparison::at_least;
}

bool is_upper_bound(const Dependency& dependency) {
    return dependency.comparison == Comparison::less || dependency.comparison == Comparison::at_most;
}

}  // namespace

int compare_versions(const std::string& a, const std::string& b) {
    return pool_evrcmp_str(scratch_pool(), a.c_str(), b.c_str(), EVRCMP_COMPARE);
}

std::string_view symbol_of(Comparison comparison) {
    return symbols.at(static_cast<size_t>(comparison));
}

Comparison comparison_from(std::string_view symbol) {
    const auto* found = std::ranges::find(symbols, symbol == "==" ? "=" : symbol);
    if (found == symbols.end()) {
        throw bad_input("'{}' is no version condition", symbol).next("Use <, <=, =, >= or >.");
    }
    return static_cast<Comparison>(found - symbols.begin());
}

Dependency Dependency::parse(std::string_view text) {
    if (text.starts_with('(') || text.find(' ') == std::string_view::npos) {
        return {std::string(text)};
    }
    const size_t version_start = text.rfind(' ') + 1;
    const size_t name_end = version_start < 2 ? std::string_view::npos : text.rfind(' ', version_start - 2);
    const auto symbol =
        name_end == std::string_view::npos ? "" : text.substr(name_end + 1, version_start - name_end - 2);
    if (symbol.empty() || symbol.find_first_not_of("<=>") != std::string_view::npos) {
        return {std::string(text)};
    }
    return {std::string(text.substr(0, name_end)), comparison_from(symbol), std::string(text.substr(version_start))};
}

std::string Dependency::text() const {
    return comparison == Comparison::any ? name : fmt::format("{} {} {}", name, symbol_of(comparison), version);
}

bool Dependency::may_be_generated() const {
    return is_file() || (!is_rich() && (name.ends_with(')') || name.find(".so") != std::string::npos));
}

bool Dependency::is_met_by(const Dependency& provide) const {
    if (name != provide.name) {
        return false;
    }
    if (comparison == Comparison::any || provide.comparison == Comparison::any) {
        return true;
    }
    Pool* pool = scratch_pool();
    return pool_intersect_evrs(pool, static_cast<int>(provide.comparison),
                               pool_str2id(pool, provide.version.c_str(), 1), static_cast<int>(comparison),
                               pool_str2id(pool, version.c_str(), 1)) != 0;
}

template void sort_unique(Dependencies& values);

Formula Formula::of(const Dependency& dependency) {
    if (!dependency.is_rich()) {
        return {Kind::plain, dependency};
    }
    // Parsing recurses, so its depth needs a bound.
    const auto operators = std::ranges::count_if(dependency.name, [](char c) { return c == '(' || c == ' '; });
    const Id id = static_cast<size_t>(operators) > 4 * max_operators
                      ? 0
                      : pool_parserpmrichdep(scratch_pool(), dependency.name.c_str());
    if (id == 0) {
        throw bad_input("cannot read the rich dependency '{}'", dependency.name.substr(0, 200))
            .next(fmt::format("Check its brackets and operators; it may have {} of them.", max_operators));
    }
    return formula_from(scratch_pool(), id);
}

std::string Formula::text() const {
    if (kind == Kind::plain) {
        return plain.text();
    }
    constexpr std::array words{"", "and", "or", "if", "unless", "with", "without"};
    return fmt::format("({} {} {}{})", operands[0].text(), words.at(static_cast<size_t>(kind)), operands[1].text(),
                       operands.size() > 2 ? " else " + operands[2].text() : "");
}

void collect_leaves(const Formula& formula, Dependencies& leaves) {
    if (formula.kind == Formula::Kind::plain) {
        leaves.push_back(formula.plain);
    }
    for (const auto& operand : formula.operands) {
        collect_leaves(operand, leaves);
    }
}

std::vector<Formula> formulas_of(const Dependencies& requirements) {
    std::vector<Formula> formulas;
    formulas.reserve(requirements.size());
    for (const auto& requirement : requirements) {
        if (!formulas.empty() && formulas.back().plain.name == requirement.name &&
            is_lower_bound(formulas.back().plain) && is_upper_bound(requirement) &&
            formulas.back().plain.is_met_by(requirement)) {
            formulas.back() = {Formula::Kind::with, {}, {formulas.back(), Formula::of(requirement)}};
        } else {
            formulas.push_back(Formula::of(requirement));
        }
    }
    return formulas;
}

}  // namespace strata
