#include "pkgsolver/settings/pattern.hpp"

#include <regex>

#include "toolkit/util/text.hpp"

namespace strata::solver {
namespace {

constexpr size_t max_pattern_length = 1000;

Error unsupported(const std::string& text, std::string_view part) {
    return bad_input("the pattern '{:.300}' cannot be honoured: {}", text, part)
        .next("Keep to classes, groups, alternatives, anchors and plain repeats.");
}

std::string to_ecmascript(const std::string& text) {
    for (const char* part : {"*+", "++", "?+", "}+", "[]", "[^]", "[[", "[:", "{,"}) {
        if (const size_t place = text.find(part);
            place != std::string::npos && (place == 0 || text[place - 1] != '\\')) {
            throw unsupported(text, fmt::format("it has {}", part));
        }
    }
    std::string converted;
    for (size_t index = 0; index < text.size(); ++index) {
        if (text[index] != '\\' || index + 1 == text.size()) {
            converted += text[index];
            continue;
        }
        const char letter = text[++index];
        if (std::isalpha(static_cast<unsigned char>(letter)) != 0 &&
            std::string_view("AZbBdDsSwWx").find(letter) == std::string_view::npos) {
            throw unsupported(text, fmt::format("it has \\{}", letter));
        }
        converted += letter == 'A' ? "^" : letter == 'Z' ? "$" : std::string{'\\', letter};
    }
    return converted;
}

}  // namespace

struct Pattern::Compiled {
    std::regex regex;
};

Pattern::Pattern(const std::string& text) {
    if (text.size() > max_pattern_length) {
        throw unsupported(text, fmt::format("it has more than {} characters", max_pattern_length));
    }
    try {
        const bool any_case = text.starts_with("(?i)");
        compiled_ = std::make_shared<Compiled>(
            Compiled{std::regex(to_ecmascript(text.substr(any_case ? 4 : 0)),
                                any_case ? std::regex::ECMAScript | std::regex::icase : std::regex::ECMAScript)});
    } catch (const std::regex_error& error) {
        throw unsupported(text, error.what());
    }
}

bool Pattern::matches_start_of(const std::string& text) const {
    return std::regex_search(text, compiled_->regex, std::regex_constants::match_continuous);
}

std::optional<std::string> Pattern::substitute(const std::string& text, const std::string& replacement) const {
    if (!std::regex_search(text, compiled_->regex)) {
        return std::nullopt;
    }
    const std::regex group(R"(\\(?:g<(\d)>|([1-9])))");
    const std::string format = std::regex_replace(replace_all(replacement, "$", "$$"), group, "$$0$1$2");
    if (format.find('\\') != std::string::npos) {
        throw unsupported(replacement, R"(a replacement may only have \1 to \9)");
    }
    return std::regex_replace(text, compiled_->regex, format);
}

}  // namespace strata::solver
