#include "toolkit/config/macro_syntax.hpp"

#include <algorithm>
#include <array>

namespace strata {

bool closes_its_macros(std::string_view value) {
    return std::ranges::all_of(std::array{"%{}", "%()", "%[]"}, [&](std::string_view marks) {
        return value.find(marks.substr(0, 2)) == std::string_view::npos ||
               std::ranges::count(value, marks[1]) == std::ranges::count(value, marks[2]);
    });
}

}  // namespace strata
