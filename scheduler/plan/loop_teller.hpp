#pragma once

#include <map>

#include "scheduler/plan/root_finder.hpp"

namespace strata {

/// How the problem of a cycle's member begins.
constexpr std::string_view cycle_reason = "it is part of a build cycle";

/// Says of each member of a build cycle by which requirements it comes to need itself.
class LoopTeller {
public:
    /// `members` is a strong component of `waits`.
    LoopTeller(const Agenda& agenda, RootFinder& roots, const Adjacency& waits, const std::vector<UnitId>& members);

    Unresolvable problem_of(UnitId member);

private:
    /// How one build needs a package of another.
    struct Leg {
        std::string lines;
        std::string package;
        bool is_at_run_time = false;
    };

    const Offers& providers_of(const Dependency& requirement);
    Leg find_leg(UnitId from, UnitId to);

    const Agenda& agenda_;
    RootFinder& roots_;
    const Adjacency& waits_;
    std::string summary_;
    std::map<Dependency, Offers> providers_;
    std::map<std::pair<UnitId, UnitId>, Leg> legs_;
};

}  // namespace strata
