#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace strata::mock {

struct Token {
    enum class Kind { name, number, string, formatted_string, symbol };

    Kind kind = Kind::symbol;
    /// A string's is without its quotes and escapes.
    std::string text;

    bool is(std::string_view word) const { return (kind == Kind::name || kind == Kind::symbol) && text == word; }
    /// 1 for an opening bracket, and -1 for a closing one.
    int change_of_depth() const { return is("(") || is("[") || is("{") ? 1 : is(")") || is("]") || is("}") ? -1 : 0; }
};

using Tokens = std::vector<Token>;

/// Consumes one logical line of Python, which goes on inside brackets and after a backslash.
Tokens take_line(std::string_view& text);

}  // namespace strata::mock
