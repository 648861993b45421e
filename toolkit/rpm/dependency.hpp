#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace strata {

/// rpm's order of `[epoch:]version[-release]`: negative, zero or positive. A missing release sorts first.
int compare_versions(const std::string& a, const std::string& b);

/// The values are libsolv's REL_GT, REL_EQ and REL_LT bits.
enum class Comparison : uint8_t { any = 0, greater = 1, equal = 2, at_least = 3, less = 4, at_most = 6 };

std::string_view symbol_of(Comparison comparison);
Comparison comparison_from(std::string_view symbol);

/// A provide, requirement, conflict or obsolete. A rich dependency is whole in `name`.
struct Dependency {
    std::string name;
    Comparison comparison = Comparison::any;
    std::string version;

    /// Reads what `text` writes: "name", "name >= 1:2-3" or "(a or b)".
    static Dependency parse(std::string_view text);
    std::string text() const;

    bool is_rich() const { return name.starts_with('('); }
    bool is_file() const { return name.starts_with('/'); }
    /// A file, or a name such as `pkgconfig(x)`, which a build may turn out to provide without declaring it.
    bool may_be_generated() const;
    /// rpm's test: same name, and the ranges overlap. The release counts only when both sides have one.
    bool is_met_by(const Dependency& provide) const;

    auto operator<=>(const Dependency&) const = default;
};

using Dependencies = std::vector<Dependency>;

template <typename T>
void sort_unique(std::vector<T>& values) {
    std::sort(values.begin(), values.end());
    values.erase(std::unique(values.begin(), values.end()), values.end());
}

extern template void sort_unique(Dependencies& values);

/// A dependency taken apart.
struct Formula {
    enum class Kind { plain, both, either, when, unless, with, without };

    Kind kind = Kind::plain;
    Dependency plain;
    /// `when` and `unless` have the subject, the condition and perhaps what follows `else`; the others have two.
    std::vector<Formula> operands;

    static Formula of(const Dependency& dependency);
    std::string text() const;
};

/// Adds every plain dependency in a formula, its conditions too.
void collect_leaves(const Formula& formula, Dependencies& leaves);

/// The formulas of a sorted list, where a lower and an upper bound on one name become `(a with b)`.
std::vector<Formula> formulas_of(const Dependencies& requirements);

}  // namespace strata
