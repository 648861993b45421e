#pragma once

#include "pkgworker/workspace.hpp"

namespace strata {

/// What a spec comes to in its own root, where its build requirements have brought their macros.
struct Rereading {
    /// Why it cannot be built as it is, and why it makes nothing. Both are empty if it can go ahead.
    std::string error;
    std::string left_out;
    Dependencies requirements;
    Dependencies conflicts;
    bool generates_requires = false;
    bool has_check = false;
    /// Only for a job with a `test_log`: it has a %check, and reads the same whether %with_check is 0 or 1.
    bool can_test_in_build = false;

    static void fields(auto& self, auto&& field) {
        field("error", self.error);
        field("left_out", self.left_out);
        field("requirements", self.requirements);
        field("conflicts", self.conflicts);
        field("generates_requires", self.generates_requires);
        field("has_check", self.has_check);
        field("can_test_in_build", self.can_test_in_build);
    }
};

/// Reads the staged spec, and writes a `Rereading` as JSON to `answer`.
SandboxBody read_again(const Job& job, const Workspace& workspace, const Descriptor& answer);

/// The error for an RPM that has a macro in its name, which is never published. Empty if it has none.
std::string unexpanded_name_error(const std::string& file_name);

}  // namespace strata
