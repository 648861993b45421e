#include "toolkit/config/ini.hpp"

#include <algorithm>

#include "toolkit/util/text.hpp"

namespace strata {

const IniValue* IniSection::find(std::string_view key) const {
    const auto found =
        std::find_if(values.rbegin(), values.rend(), [&](const IniValue& value) { return value.key == key; });
    return found != values.rend() ? &*found : nullptr;
}

IniSections parse_ini(std::string_view text, const fs::path& file, const std::string& advice) {
    IniSections sections;
    size_t number = 0;
    for (const auto& raw : split_lines(text)) {
        const std::string_view line = trim(raw);
        const size_t equals = line.find('=');
        ++number;
        if (line.empty() || line.starts_with('#') || line.starts_with(';')) {
            continue;
        }
        if (!sections.empty() && !sections.back().values.empty() && (raw.starts_with(' ') || raw.starts_with('\t')) &&
            !line.starts_with('[')) {
            (sections.back().values.back().text += '\n') += line;
        } else if (const size_t end = line.find(']');
                   line.starts_with('[') && end != std::string_view::npos && end > 1) {
            sections.push_back({std::string(trim(line.substr(1, end - 1))), file, number});
        } else if (equals == std::string_view::npos || equals == 0 || sections.empty()) {
            throw bad_input("expected {}", sections.empty() ? "a [repository] heading" : "key=value or a heading")
                .at(file, number)
                .next(advice);
        } else {
            sections.back().values.push_back(
                {std::string(trim(line.substr(0, equals))), std::string(trim(line.substr(equals + 1))), file, number});
        }
    }
    return sections;
}

IniSection& section_like(const IniSection& like, IniSections& all) {
    const auto found = std::ranges::find(all, like.id, &IniSection::id);
    return found != all.end() ? *found : all.emplace_back(IniSection{like.id, like.file, like.line});
}

}  // namespace strata
