#pragma once

#include "toolkit/util/cli.hpp"

namespace strata {

/// An item of DEFINES or MATRIX: `[SPEC:]NAME=VALUE`.
struct Definition {
    /// Empty for all specs.
    std::string spec;
    std::string name;
    std::string value;

    /// "name body", as a line of a macro file takes it.
    std::string as_macro() const;
};

std::vector<Definition> definitions_of(const Arguments& given, const std::string& option, std::string_view variable);

bool is_macro_name(std::string_view name);

}  // namespace strata
