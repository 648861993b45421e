#pragma once

#include "modulebuilder/expand/platforms.hpp"

namespace strata::modules {

struct Candidate {
    const AvailableModule* module = nullptr;
    /// Where it was found, as positions in the list of platforms.
    std::vector<size_t> platforms;
    /// Reached only through a `[]` in another module's requires.
    bool is_fallback = false;
    /// 0 for the newest build of its stream. Of several solutions, the one with the least sum wins.
    size_t age = 0;
};

/// Every build that the buildrequires can reach. The solver breaks ties by this order, so it is the one that MBS has.
/// Throws if a stream that is listed on the way has no build.
std::vector<Candidate> gather_candidates(const std::vector<StreamLists>& buildrequires,
                                         const std::vector<Platform>& platforms, const Lookup& lookup);

}  // namespace strata::modules
