#pragma once

#include <string_view>

namespace strata {

/// A bracket that stays open would take the next lines of a macro file with it.
bool closes_its_macros(std::string_view value);

}  // namespace strata
