#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace strata::solver {

struct Token {
    /// `formatted` is an f-string with a replacement field.
    enum class Kind : uint8_t { name, number, string, formatted, symbol };

    Kind kind = Kind::symbol;
    /// For a string, its value.
    std::string text;
    size_t line = 0;
    /// How many brackets are open around it. A bracket is outside itself.
    size_t depth = 0;

    bool is(std::string_view word) const { return (kind == Kind::name || kind == Kind::symbol) && text == word; }
};

/// A line of Python with its continuations. It has at least one token.
struct LogicalLine {
    size_t indent = 0;
    std::vector<Token> tokens;
};

/// Takes Python 2 and 3. Throws for an unclosed string or unbalanced brackets, naming `file` and the line.
std::vector<LogicalLine> tokenize_python(std::string_view text, const std::string& file);

}  // namespace strata::solver
