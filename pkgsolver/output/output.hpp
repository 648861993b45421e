#pragma once

#include "pkgsolver/explain/diagnosis.hpp"
#include "pkgsolver/explain/why.hpp"

namespace strata::solver {

/// All that is told about one solve.
struct Answer {
    const Solve& solve;
    /// Present unless it was solved.
    std::optional<Diagnosis> diagnosis;
    std::vector<Why> whys;

    static Answer of(const Solve& solve, Effort effort, const std::vector<std::string>& why_names = {});
};

/// A table of the resolved packages, or the story of the failure.
std::string to_text(const Answer& answer);
std::string to_text(const Why& why);
/// One line.
std::string to_json(const Answer& answer);
/// The line for a request that could not even be read.
std::string unreadable_request_json(std::string_view message);
std::string to_dot(const Answer& answer);

}  // namespace strata::solver
