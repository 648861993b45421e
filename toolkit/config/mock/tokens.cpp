#include "toolkit/config/mock/tokens.hpp"

#include <algorithm>

#include "toolkit/util/error.hpp"

namespace strata::mock {
namespace {

std::string_view take_word(std::string_view& text) {
    const auto* end =
        std::ranges::find_if(text, [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '_'; });
    const std::string_view word(text.begin(), end);
    text.remove_prefix(word.size());
    return word;
}

std::string unescaped(char letter) {
    switch (letter) {
        case '\n': return "";
        case 'n': return "\n";
        case 't': return "\t";
        case '\\':
        case '\'':
        case '"': return {letter};
        default: return {'\\', letter};
    }
}

std::string take_string(std::string_view& text, bool is_raw) {
    const std::string quote(text.starts_with(std::string(3, text[0])) ? 3 : 1, text[0]);
    std::string value;
    for (text.remove_prefix(quote.size()); !text.starts_with(quote); text.remove_prefix(1)) {
        if (text.empty() || (text[0] == '\n' && quote.size() == 1)) {
            throw bad_input("a string has no end").next("Close it.");
        }
        if (text[0] == '\\' && text.size() > 1) {
            text.remove_prefix(1);
            value += is_raw ? std::string{'\\', text[0]} : unescaped(text[0]);
        } else {
            value += text[0];
        }
    }
    text.remove_prefix(quote.size());
    return value;
}

Token take_token(std::string_view& text) {
    using Kind = Token::Kind;
    const std::string_view word = take_word(text);
    if ((text.starts_with('"') || text.starts_with('\'')) && word.find_first_not_of("rRuUfF") == word.npos &&
        word.size() <= 2) {
        return {word.find_first_of("fF") != word.npos ? Kind::formatted_string : Kind::string,
                take_string(text, word.find_first_of("rR") != word.npos)};
    }
    if (!word.empty()) {
        return {std::isdigit(static_cast<unsigned char>(word[0])) != 0 ? Kind::number : Kind::name, std::string(word)};
    }
    const size_t size =
        text.size() > 1 && text[1] == '=' && std::string_view("=!<>+").find(text[0]) != text.npos ? 2 : 1;
    Token symbol{Kind::symbol, std::string(text.substr(0, size))};
    text.remove_prefix(size);
    return symbol;
}

}  // namespace

Tokens take_line(std::string_view& text) {
    Tokens tokens;
    int depth = 0;
    while (!text.empty() && (text[0] != '\n' || depth > 0)) {
        if (text[0] == '#') {
            text.remove_prefix(std::min(text.find('\n'), text.size()));
        } else if (std::isspace(static_cast<unsigned char>(text[0])) != 0 || text.starts_with("\\\n")) {
            text.remove_prefix(text[0] == '\\' ? 2 : 1);
        } else {
            depth += tokens.emplace_back(take_token(text)).change_of_depth();
        }
    }
    if (depth != 0) {
        throw bad_input("the brackets do not match").next("Close each one.");
    }
    text.remove_prefix(text.empty() ? 0 : 1);
    return tokens;
}

}  // namespace strata::mock
