#pragma once

#include "pkgsolver/core/scope.hpp"

namespace strata::solver {

inline constexpr uint32_t max_scopes = 20'000;

/// The scopes of the phase being solved. Phases on the stack share them: a waiting phase is only a `Mark` in the
/// history of scopes, and going back to it undoes all that came later.
class Phase {
public:
    using Mark = size_t;

    const std::vector<const Scope*>& scopes() const { return scopes_; }
    const Scope* find(const Family& family) const { return find(family.id); }
    const Scope* find(uint32_t family_id) const {
        return family_id < by_family_.size() ? by_family_[family_id] : nullptr;
    }

    /// Replaces the scope of the same family, or else appends.
    const Scope& put(Scope scope);
    Mark mark() const { return history_.size(); }
    void restore(Mark mark);

    /// The first scope with more than one variant.
    const Scope* first_undecided();

private:
    std::deque<Scope> history_;
    std::vector<const Scope*> scopes_;
    std::vector<const Scope*> by_family_;
    /// No scope before this position is undecided.
    uint32_t decided_ = 0;
};

}  // namespace strata::solver
