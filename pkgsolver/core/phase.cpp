#include "pkgsolver/core/phase.hpp"

#include "toolkit/util/error.hpp"

namespace strata::solver {

const Scope& Phase::put(Scope scope) {
    scope.previous = find(*scope.family);
    scope.position = scope.previous != nullptr ? scope.previous->position : static_cast<uint32_t>(scopes_.size());
    scope.mark = mark();
    scope.size = scope.variants.size();
    if (scope.position == max_scopes) {
        throw bad_input("the request involves more than {} package families", max_scopes).next("Ask for less at once.");
    }
    const Scope& stored = history_.emplace_back(std::move(scope));
    if (stored.previous == nullptr) {
        scopes_.push_back(&stored);
        by_family_.resize(std::max<size_t>(by_family_.size(), stored.family->id + 1));
    }
    scopes_[stored.position] = &stored;
    by_family_[stored.family->id] = &stored;
    if (stored.size > 1) {
        decided_ = std::min(decided_, stored.position);
    }
    return stored;
}

void Phase::restore(Mark mark) {
    for (; history_.size() > mark; history_.pop_back()) {
        const Scope& scope = history_.back();
        by_family_[scope.family->id] = scope.previous;
        if (scope.previous == nullptr) {
            scopes_.pop_back();
        } else {
            scopes_[scope.position] = scope.previous;
        }
        decided_ = std::min(decided_, scope.position);
    }
}

const Scope* Phase::first_undecided() {
    while (decided_ < scopes_.size() && scopes_[decided_]->size <= 1) {
        ++decided_;
    }
    return decided_ < scopes_.size() ? scopes_[decided_] : nullptr;
}

}  // namespace strata::solver
