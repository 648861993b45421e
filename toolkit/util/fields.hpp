#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "toolkit/util/error.hpp"
#include "toolkit/util/quote.hpp"

// JSON, read by simdjson. A struct lists its members once:
//     static void fields(auto& self, auto&& field) { field("Name", self.name); }
// and `to_json` and `from_json` follow that list. Absent, null and unknown keys are ignored.
// An enum needs a function `names_of(Enum)` that returns its names in order.
namespace strata {

/// A value inside a parsed document. Asking for the wrong type throws.
class JsonView {
public:
    /// The view lives as long as `use` runs. Errors name `origin` and the line.
    static void parse(std::string_view text, const fs::path& origin, const std::function<void(JsonView)>& use);

    enum class Kind { object, list, text, other };

    Kind kind() const;
    /// The value as JSON again: on one line, or with a line for each item and the keys sorted.
    std::string compact() const;
    std::string indented() const;
    /// Also those of members that are null.
    std::vector<std::string> keys() const;
    std::string_view text() const;
    int64_t integer() const;
    bool boolean() const;
    size_t size() const;
    void each_item(const std::function<void(JsonView)>& use) const;
    /// Skips members that are null.
    void each_member(const std::function<void(std::string_view, JsonView)>& use) const;

private:
    friend struct JsonViewAccess;
    std::array<void*, 2> element_{};
};

template <typename T>
concept HasFields = requires(T& value) {
    T::fields(value, [](std::string_view, auto&) {});
};

/// Types that are stored as a string.
template <typename T>
concept HasTextForm = requires(const T& value) {
    T::parse(value.text());
};

template <typename Enum>
std::string_view name_of(Enum value) {
    return names_of(value).at(static_cast<size_t>(value));
}

template <typename Enum>
Enum enum_named(std::string_view name) {
    const auto names = names_of(Enum{});
    for (size_t index = 0; index < names.size(); ++index) {
        if (names[index] == name) {
            return static_cast<Enum>(index);
        }
    }
    throw bad_input("unknown value '{}'", name);
}

template <typename T>
void append_json(std::string& out, const T& value) {
    const auto close = [&](char bracket) {
        if (out.back() == ',') {
            out.pop_back();
        }
        out += bracket;
    };
    if constexpr (std::is_same_v<T, bool>) {
        out += value ? "true" : "false";
    } else if constexpr (std::is_integral_v<T>) {
        out += std::to_string(static_cast<int64_t>(value));
    } else if constexpr (std::is_enum_v<T>) {
        append_json_string(out, name_of(value));
    } else if constexpr (std::is_convertible_v<T, std::string>) {
        append_json_string(out, static_cast<const std::string&>(value));
    } else if constexpr (HasTextForm<T>) {
        append_json_string(out, value.text());
    } else if constexpr (HasFields<T>) {
        out += '{';
        // No field's name needs an escape.
        T::fields(value, [&](std::string_view name, const auto& item) {
            append_json(out.append(1, '"').append(name).append("\":"), item);
            out += ',';
        });
        close('}');
    } else if constexpr (requires { value.has_value(); }) {
        value ? append_json(out, *value) : void(out += "null");
    } else if constexpr (requires { typename T::mapped_type; }) {
        out += '{';
        for (const auto& [key, item] : value) {
            append_json_string(out, key);
            append_json(out += ':', item);
            out += ',';
        }
        close('}');
    } else {
        out += '[';
        for (const auto& item : value) {
            append_json(out, item);
            out += ',';
        }
        close(']');
    }
}

template <typename T>
void read_value(JsonView json, T& value) {
    if constexpr (std::is_same_v<T, bool>) {
        value = json.boolean();
    } else if constexpr (std::is_integral_v<T>) {
        value = static_cast<T>(json.integer());
    } else if constexpr (std::is_enum_v<T>) {
        value = enum_named<T>(json.text());
    } else if constexpr (std::is_convertible_v<T, std::string>) {
        value = json.text();
    } else if constexpr (HasTextForm<T>) {
        value = T::parse(json.text());
    } else if constexpr (HasFields<T>) {
        json.each_member([&](std::string_view key, JsonView item) {
            T::fields(value, [&](std::string_view name, auto& member) {
                // The compiler does not always inline the comparison, and most sizes differ.
                if (name.size() == key.size() && name == key) {
                    read_value(item, member);
                }
            });
        });
    } else if constexpr (requires { value.has_value(); }) {
        read_value(json, value.emplace());
    } else if constexpr (requires { typename T::mapped_type; }) {
        json.each_member([&](std::string_view key, JsonView item) { read_value(item, value[std::string(key)]); });
    } else {
        value.reserve(json.size());
        json.each_item([&](JsonView item) { read_value(item, value.emplace_back()); });
    }
}

template <typename T>
std::string to_json(const T& value) {
    std::string out;
    append_json(out, value);
    return out;
}

template <typename T>
T from_json(std::string_view text, const fs::path& origin) {
    T value{};
    JsonView::parse(text, origin, [&](JsonView json) { read_value(json, value); });
    return value;
}

/// Refuses a file that a later release wrote.
void check_format(int64_t found, int64_t latest, const fs::path& file);

}  // namespace strata
