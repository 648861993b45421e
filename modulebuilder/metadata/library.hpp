#pragma once

#include <modulemd.h>

#include "modulebuilder/metadata/types.hpp"

// What the files that call libmodulemd share.
namespace strata::modules {

inline std::string text_of(const gchar* text) {
    return text != nullptr ? text : "";
}

inline const gchar* null_if_empty(const std::string& text) {
    return text.empty() ? nullptr : text.c_str();
}

/// Frees `list`.
inline Strings take_strings(GStrv list) {
    Strings strings;
    for (GStrv item = list; item != nullptr && *item != nullptr; ++item) {
        strings.emplace_back(*item);
    }
    g_strfreev(list);
    return strings;
}

std::string dump_index(ModulemdModuleIndex* index);

}  // namespace strata::modules
