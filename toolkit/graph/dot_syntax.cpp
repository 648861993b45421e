#include "toolkit/graph/dot_syntax.hpp"

#include <algorithm>

namespace strata {
namespace {

/// Strings are unescaped in place, behind the reading position.
class Scanner {
public:
    explicit Scanner(std::string& text) : at_(text.data()), end_(text.data() + text.size()) {}

    size_t line() const { return line_; }

    bool at_end() {
        skip_blanks();
        return at_ == end_;
    }

    bool take(std::string_view token) {
        skip_blanks();
        const bool found = rest().starts_with(token);
        at_ += found ? token.size() : 0;
        return found;
    }

    void expect(std::string_view token) {
        if (!take(token)) {
            throw unexpected(fmt::format("'{}'", token));
        }
    }

    std::string_view word() {
        if (take("\"")) {
            return quoted();
        }
        const char* start = at_;
        while (at_ != end_ && (std::isalnum(static_cast<unsigned char>(*at_)) != 0 || *at_ == '_' || *at_ == '.' ||
                               static_cast<unsigned char>(*at_) >= 0x80 || (*at_ == '-' && at_ == start))) {
            ++at_;
        }
        if (at_ == start) {
            throw unexpected("a name");
        }
        return {start, static_cast<size_t>(at_ - start)};
    }

private:
    std::string_view rest() const { return {at_, static_cast<size_t>(end_ - at_)}; }

    Error unexpected(std::string_view wanted) const {
        const std::string found = at_ == end_ ? "the end of the file" : fmt::format("'{}'", rest().substr(0, 20));
        return bad_input("expected {}, found {}", wanted, found).next("Give a graph that grapher wrote.");
    }

    void skip_blanks() {
        while (at_ != end_) {
            if (*at_ == ' ' || *at_ == '\t' || *at_ == '\n') {
                line_ += *at_++ == '\n' ? 1U : 0U;
            } else if (*at_ == '#' || rest().starts_with("//")) {
                at_ = std::find(at_, end_, '\n');
            } else if (rest().starts_with("/*")) {
                const auto comment = rest().substr(0, std::min(rest().find("*/"), rest().size()) + 2);
                line_ += static_cast<size_t>(std::ranges::count(comment, '\n'));
                at_ += comment.size();
            } else {
                return;
            }
        }
    }

    std::string_view quoted() {
        char* const start = at_;
        char* out = at_;
        while (at_ != end_) {
            char letter = *at_++;
            if (letter == '"') {
                if (!take("+")) {
                    return {start, static_cast<size_t>(out - start)};
                }
                expect("\"");
                continue;
            }
            if (letter == '\\' && at_ != end_) {
                letter = *at_++;
                if (letter == '\n') {
                    ++line_;
                    continue;
                }
                letter = letter == 'n' ? '\n' : letter;
            } else if (letter == '\n') {
                ++line_;
            }
            *out++ = letter;
        }
        throw unexpected("a closing quote");
    }

    char* at_;
    char* end_;
    size_t line_ = 1;
};

void read_statement(Scanner& scanner, DotStatement& statement) {
    statement.attributes.clear();
    statement.id = scanner.word();
    statement.to = scanner.take("->") ? scanner.word() : "";
    if (scanner.take("=")) {
        statement.attributes.emplace_back(statement.id, scanner.word());
        statement.id = "graph";
    }
    while (scanner.take("[")) {
        while (!scanner.take("]")) {
            const std::string_view name = scanner.word();
            scanner.expect("=");
            statement.attributes.emplace_back(name, scanner.word());
            scanner.take(",");
        }
    }
    scanner.take(";");
}

}  // namespace

const std::string_view* DotStatement::find(std::string_view name) const {
    const auto found = std::ranges::find(attributes, name, &decltype(attributes)::value_type::first);
    return found == attributes.end() ? nullptr : &found->second;
}

void parse_dot(std::string text, const fs::path& origin, const std::function<void(const DotStatement&)>& use) {
    Scanner scanner(text);
    try {
        scanner.take("strict");
        scanner.expect("digraph");
        if (!scanner.take("{")) {
            scanner.word();
            scanner.expect("{");
        }
        for (DotStatement statement; !scanner.take("}");) {
            read_statement(scanner, statement);
            if (statement.id != "node" && statement.id != "edge") {
                use(statement);
            }
        }
        if (!scanner.at_end()) {
            throw bad_input("text follows the graph").next("Give a graph that grapher wrote.");
        }
    } catch (Error& error) {
        throw error.at(origin, scanner.line());
    }
}

}  // namespace strata
