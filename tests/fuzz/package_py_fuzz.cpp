#include <cstdlib>

#include "pkgsolver/repos/definition.hpp"

/// Any text gives a definition, or a problem that names the file and a line.
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
    using namespace strata::solver;
    const auto definition = definition_of(read_attributes({data, size}, "package.py"));
    for (const auto& problem : {definition.problem, definition.timestamp_problem}) {
        if (!problem.empty() && (!problem.starts_with("package.py:") || problem.starts_with("package.py: "))) {
            std::abort();
        }
    }
    return 0;
}
