#pragma once

#include "toolkit/util/fields.hpp"
#include "toolkit/util/files.hpp"

namespace strata {

/// layer.json
struct Layer {
    /// Earlier formats are left to be collected: 1 has no record of owners and of scriptlets' output, and in 2 a
    /// scriptlet could not query the packages of its own transaction.
    static constexpr int64_t current_format = 3;

    std::string base;
    /// Sorted, with those of the layers beneath.
    std::vector<std::string> contents;
    /// This layer's name and those beneath, topmost first.
    std::vector<std::string> stack;
    int64_t format = 1;
    /// An upgrade on top of it could remove the other half of a multilib pair.
    bool is_last = false;
    /// It, or one beneath, may have triggers.
    bool is_active = false;

    static void fields(auto& self, auto&& field) {
        field("Format", self.format);
        field("Base", self.base);
        field("Contents", self.contents);
        field("Stack", self.stack);
        field("IsLast", self.is_last);
        field("IsActive", self.is_active);
    }
};

inline std::optional<Layer> read_layer_file(const fs::path& folder) {
    const auto text = read_file_if_exists(folder / "layer.json");
    return text ? std::optional(from_json<Layer>(*text, folder / "layer.json")) : std::nullopt;
}

}  // namespace strata
