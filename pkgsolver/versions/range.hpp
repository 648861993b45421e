#pragma once

#include <vector>

#include "pkgsolver/versions/version.hpp"

namespace strata::solver {

/// A place between versions: just below `version`, or just above it.
struct Cut {
    Version version;
    bool above = false;
    /// Beyond every version.
    bool infinite = false;

    static Cut infinity() { return {.infinite = true}; }
    bool is_below(const Version& other) const { return !infinite && (above ? version < other : version <= other); }

    bool operator==(const Cut&) const = default;
    std::strong_ordering operator<=>(const Cut& other) const;
};

/// The versions between two cuts. The default holds all.
struct Interval {
    Cut lower;
    Cut upper = Cut::infinity();

    static Interval exactly(const Version& version) { return {{version, false}, {version, true}}; }

    auto operator<=>(const Interval&) const = default;
};

/// A set of versions, as ascending intervals. The default is the empty set, which has no spelling of its own.
/// Ranges are ordered as rez orders them when it prefers one variant to another.
class Range {
public:
    Range() = default;
    /// The union of intervals, none of them empty.
    explicit Range(std::vector<Interval> intervals);

    static Range any() { return Range({Interval{}}); }
    static Range parse(std::string_view text);

    const std::vector<Interval>& intervals() const { return intervals_; }
    bool empty() const { return intervals_.empty(); }
    bool is_any() const { return intervals_.size() == 1 && intervals_.front() == Interval{}; }
    bool contains(const Version& version) const;
    bool covers(const Range& other) const;
    std::string text() const;

    Range complement() const;
    Range operator&(const Range& other) const;
    Range operator|(const Range& other) const;

    auto operator<=>(const Range&) const = default;

private:
    std::vector<Interval> intervals_;
};

}  // namespace strata::solver
