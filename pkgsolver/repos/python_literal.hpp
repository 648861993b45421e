#pragma once

#include <optional>
#include <span>

#include "pkgsolver/repos/python_tokens.hpp"

namespace strata::solver {

using Tokens = std::span<const Token>;

struct Literal {
    /// A tuple is a `list` too.
    enum class Kind : uint8_t { none, number, string, list };

    Kind kind = Kind::none;
    size_t line = 0;
    std::string text;
    std::vector<Literal> items;
};

/// The value that all of `tokens` spell, or nothing if it would have to be computed.
std::optional<Literal> read_literal(Tokens tokens);

/// The parts between the separators that are at the depth of the first token.
std::vector<Tokens> split_tokens(Tokens tokens, std::string_view separator);
/// What is inside, if the tokens are one pair of round or square brackets.
std::optional<Tokens> inside_brackets(Tokens tokens);

}  // namespace strata::solver
