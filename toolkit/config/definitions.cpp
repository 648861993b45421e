#include "toolkit/config/definitions.hpp"

#include <algorithm>

#include "toolkit/config/macro_syntax.hpp"
#include "toolkit/util/text.hpp"

namespace strata {

std::string Definition::as_macro() const {
    return name + ' ' + (trim(value).empty() ? "%{nil}" : replace_all(value, "\\", "\\\\"));
}

bool is_macro_name(std::string_view name) {
    return !name.empty() &&
           std::ranges::all_of(name, [](unsigned char letter) { return std::isalnum(letter) != 0 || letter == '_'; });
}

std::vector<Definition> definitions_of(const Arguments& given, const std::string& option, std::string_view variable) {
    std::vector<Definition> definitions;
    for (const auto& item : split_quoted(join(given.all(option), " "), variable)) {
        const size_t equals = item.find('=');
        const size_t colon = item.rfind(':', equals);
        const size_t start = colon + 1;
        Definition definition{item.substr(0, start == 0 ? 0 : colon), item.substr(start, equals - start),
                              item.substr(equals + 1)};
        if (equals == std::string::npos || !is_macro_name(definition.name) || std::isdigit(definition.name[0]) != 0 ||
            item.find('\n') != std::string::npos || !closes_its_macros(definition.value)) {
            throw bad_input("{} holds '{}', which sets no macro", variable, item)
                .next("Write NAME=VALUE or SPEC:NAME=VALUE, with quotes around a value that has blanks.");
        }
        definitions.push_back(std::move(definition));
    }
    return definitions;
}

}  // namespace strata
