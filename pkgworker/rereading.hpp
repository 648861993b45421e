#pragma once

#include "pkgworker/workspace.hpp"

namespace strata {

/// What a spec comes to in its own root, where its build requirements have brought their macros.
struct Rereading {
    /// Why it cannot be built as it is, and why it makes nothing. Both are empty if it can go ahead.
    std::string error;
    std::string left_out;
    Dependencies requirements;
    bool generates_requires = false;
    bool has_check = false;

    static void fields(auto& self, auto&& field) {
        field("error", self.error);
        field("left_out", self.left_out);
        field("requirements", self.requirements);
        field("generates_requires", self.generates_requires);
        field("has_check", self.has_check);
    }
};

/// Reads the staged spec, and writes a `Rereading` as JSON to `answer`.
SandboxBody read_again(const Job& job, const Workspace& workspace, const Descriptor& answer);

/// Ends with 0 if the staged spec reads the same whether %with_check is 0 or 1.
SandboxBody compare_with_and_without_tests(const Job& job, const Workspace& workspace);

/// The error for an RPM that has a macro in its name, which is never published. Empty if it has none.
std::string unexpanded_name_error(const std::string& file_name);

/// A rereading that leaves the build as it was planned.
struct Consent {
    bool has_check = false;
    std::string output;
};

/// Reads the spec beside its running build. Nothing for any other outcome, which the build itself may have caused.
std::optional<Consent> consent_in(const RootLayout& onlooker, const Job& job, const Workspace& workspace);

}  // namespace strata
