#pragma once

#include "pkgsolver/explain/chain.hpp"
#include "pkgsolver/explain/subset.hpp"

namespace strata::solver {

/// Why a solve gave no answer.
struct Diagnosis {
    std::string message;
    /// For an error, the name that rez gives it.
    std::string_view error_name;
    /// For an error, how the solve came to the package.
    Chain chain;
    std::optional<Clash> clash;
    /// How many more attempts failed after the one that `clash` shows, and how many were skipped as hopeless.
    uint64_t later_fails = 0;
    uint64_t skipped = 0;
    std::optional<FailingSubset> subset;
    std::vector<std::string> cycle;
};

enum class Effort : uint8_t {
    /// The first clash that the solve met.
    quick,
    /// A smallest failing subset, and the first clash of that, which cannot blame a bystander.
    thorough,
};

/// For a solve whose status is not `solved`.
Diagnosis diagnose(const Solve& solve, Effort effort);

}  // namespace strata::solver
