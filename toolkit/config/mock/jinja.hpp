#pragma once

#include "toolkit/config/mock/expression.hpp"

namespace strata::mock {

/// Renders a Jinja template that has only expressions, comments, `if`, `for`, `set` and macros without parameters.
/// Each tag takes one of `steps`, and running out of them is an error.
std::string render(std::string_view text, const Lookup& lookup, int64_t& steps);

}  // namespace strata::mock
