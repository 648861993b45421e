#include "pkgsolver/repos/python_literal.hpp"

#include <algorithm>

namespace strata::solver {
namespace {

std::optional<Literal> read_items(std::vector<Tokens> parts, size_t line) {
    if (parts.back().empty()) {
        parts.pop_back();
    }
    Literal list{Literal::Kind::list, line};
    for (const Tokens part : parts) {
        auto item = read_literal(part);
        if (!item) {
            return std::nullopt;
        }
        list.items.push_back(std::move(*item));
    }
    return list;
}

}  // namespace

std::vector<Tokens> split_tokens(Tokens tokens, std::string_view separator) {
    std::vector<Tokens> parts;
    size_t start = 0;
    for (size_t index = 0; index < tokens.size(); ++index) {
        if (tokens[index].depth == tokens.front().depth && tokens[index].is(separator)) {
            parts.push_back(tokens.subspan(start, index - start));
            start = index + 1;
        }
    }
    parts.push_back(tokens.subspan(start));
    return parts;
}

std::optional<Tokens> inside_brackets(Tokens tokens) {
    if (tokens.size() < 2 || !(tokens.front().is("(") || tokens.front().is("["))) {
        return std::nullopt;
    }
    const Tokens inside = tokens.subspan(1, tokens.size() - 2);
    const bool one_pair =
        std::ranges::all_of(inside, [&](const Token& token) { return token.depth > tokens[0].depth; });
    return one_pair ? std::optional(inside) : std::nullopt;
}

std::optional<Literal> read_literal(Tokens tokens) {
    if (tokens.empty()) {
        return std::nullopt;
    }
    const Token& first = tokens.front();
    if (std::ranges::all_of(tokens, [](const Token& token) { return token.kind == Token::Kind::string; })) {
        Literal joined{Literal::Kind::string, first.line};
        for (const Token& token : tokens) {
            joined.text += token.text;
        }
        return joined;
    }
    if (tokens.size() == 1 && (first.is("None") || first.kind == Token::Kind::number)) {
        return Literal{first.is("None") ? Literal::Kind::none : Literal::Kind::number, first.line, first.text};
    }
    if (const auto inside = inside_brackets(tokens)) {
        return first.is("(") && !inside->empty() ? read_literal(*inside)
                                                 : read_items(split_tokens(*inside, ","), first.line);
    }
    auto parts = split_tokens(tokens, ",");
    return parts.size() > 1 ? read_items(std::move(parts), first.line) : std::nullopt;
}

}  // namespace strata::solver
