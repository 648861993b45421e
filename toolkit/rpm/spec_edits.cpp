#include "toolkit/rpm/spec_edits.hpp"

#include <algorithm>

#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// It stands in the spec itself, so that the SRPM gives the same release wherever it is built again.
constexpr std::string_view release_definition =
    "%define autorelease(e:s:pb:n) %{lua: "
    "local function given(flag) return rpm.expand('%{?-' .. flag .. ':y}') ~= '' end "
    "local function value(flag) return rpm.expand('%{?-' .. flag .. '*}') end "
    "local text = tostring(@NUMBER@ - 1 + (tonumber(value('b')) or 1)) "
    "if given('p') then text = '0.' .. text end "
    "for _, flag in ipairs({'e', 's'}) do if given(flag) then text = text .. '.' .. value(flag) end end "
    "print(given('n') and text or text .. rpm.expand('%{?dist}'))}\n";

/// Where the first line starts that `is_it`. Comments are passed over.
size_t find_line(std::string_view text, std::string_view word, const auto& is_it) {
    for (size_t at = 0; (at = text.find(word, at)) != std::string_view::npos; ++at) {
        const size_t start = text.rfind('\n', at) + 1;
        const std::string_view line = trim(text.substr(start, text.find('\n', at) - start));
        if (!line.starts_with('#') && is_it(line)) {
            return start;
        }
    }
    return std::string_view::npos;
}

size_t find_autochangelog(std::string_view text) {
    return find_line(text, "autochangelog", [](std::string_view line) {
        return line == "%autochangelog" || line == "%{autochangelog}" || line == "%{?autochangelog}";
    });
}

size_t find_changelog(std::string_view text) {
    return find_line(text, "%changelog", [](std::string_view line) { return line == "%changelog"; });
}

bool calls_autorelease(std::string_view line) {
    const std::string live = replace_all(std::string(line), "%%", "") + ' ';
    return std::ranges::any_of(std::array{"%autorelease", "%{autorelease", "%{?autorelease"},
                               [&](std::string_view call) {
                                   const size_t at = live.find(call);
                                   const char next = at == std::string::npos ? '_' : live[at + call.size()];
                                   return next != '_' && std::isalnum(static_cast<unsigned char>(next)) == 0;
                               });
}

}  // namespace

AutoMacros::AutoMacros(std::string_view text) {
    if (text.find("## START: Set by rpmautospec") == std::string_view::npos) {
        const size_t section = find_changelog(text);
        release = find_line(text.substr(0, section), "autorelease", calls_autorelease) != std::string_view::npos;
        changelog =
            find_autochangelog(text) != std::string_view::npos || (release && section == std::string_view::npos);
    }
}

std::string edited(std::string text, const SpecEdits& edits) {
    if (edits.has_flavors) {
        text = replace_all(std::move(text), "@BUILD_FLAVOR@", edits.flavor);
    }
    if (edits.release == 0) {
        return text;
    }
    const AutoMacros used(text);
    if (used.changelog) {
        text.resize(std::min({find_changelog(text), find_autochangelog(text), text.size()}));
        text.append(text.ends_with('\n') ? "" : "\n").append("%changelog\n").append(edits.changelog);
    }
    return used.release ? replace_all(std::string(release_definition), "@NUMBER@", std::to_string(edits.release)) + text
                        : text;
}

}  // namespace strata
