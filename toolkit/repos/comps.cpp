#include "toolkit/repos/comps.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <set>

#include "toolkit/repos/xml.hpp"
#include "toolkit/util/text.hpp"

namespace strata {

std::vector<PackageGroup> parse_comps(std::string_view xml, const std::string& origin) {
    std::vector<PackageGroup> groups;
    bool is_in_group = false;
    for (auto& element : xml_elements(xml, "comps", origin)) {
        const std::string text(trim(element.text));
        if (element.name == "group" || element.name == "environment") {
            groups.emplace_back();
            is_in_group = true;
        } else if (element.name == "category" || element.name == "optionlist" || !is_in_group) {
            is_in_group = false;
        } else if (element.name == "id") {
            groups.back().id = text;
        } else if (element.name == "name" && !element.attributes.contains("xml:lang")) {
            groups.back().name = text;
        } else if (element.name == "groupid") {
            groups.back().groups.push_back(text);
        } else if (element.name == "packagereq" && element.attributes["type"] != "optional") {
            groups.back().members.push_back(
                {text, element.attributes["requires"], split_words(element.attributes["arch"], ", ")});
        }
    }
    return groups;
}

std::optional<std::vector<GroupMember>> members_of(const std::vector<PackageGroup>& groups,
                                                   const std::string& pattern) {
    std::set<std::string> ids;
    const auto select = [&](const auto& fits) {
        for (const auto& group : groups) {
            if (fits(group.id) || fits(group.name)) {
                ids.insert(group.id);
            }
        }
        return !ids.empty();
    };
    if (!select([&](const std::string& text) { return text == pattern; }) &&
        !select([&](const std::string& text) { return ::fnmatch(pattern.c_str(), text.c_str(), FNM_CASEFOLD) == 0; })) {
        return std::nullopt;
    }
    std::set<std::string> inner;
    for (const auto& group : groups) {
        if (ids.contains(group.id)) {
            inner.insert(group.groups.begin(), group.groups.end());
        }
    }
    std::vector<GroupMember> members;
    for (const auto& group : groups) {
        if (ids.contains(group.id) || inner.contains(group.id)) {
            std::ranges::copy(group.members, std::back_inserter(members));
        }
    }
    return members;
}

}  // namespace strata
