#pragma once

#include <deque>

#include "toolkit/resolve/candidates.hpp"
#include "toolkit/resolve/installed.hpp"

namespace strata {

/// The packages of the base that the solver is told of. All others are taken to stay and to ask nothing. A root is
/// first resolved with none open, and then again with those whose rules it broke, so its cost does not grow with the
/// base.
class OpenBase {
public:
    struct Entry {
        const Package* package = nullptr;
        /// Those that a root has broken.
        std::vector<Formula> requirements;
    };

    const std::deque<Entry>& entries() const { return entries_; }
    const Entry* find(const Package* package) const;

    /// Opens what this root disagrees with. `erased` has left the base. Returns whether that was anything new.
    bool open_for(const Package& build, const Offers& root, const std::vector<const Package*>& erased,
                  const Candidates& candidates);

private:
    class Check;

    std::deque<Entry> entries_;
};

}  // namespace strata
