#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace strata::mock {

/// A value of Python, as far as configurations use them.
struct Value {
    /// `undefined` is Jinja's, for a name that has no value.
    enum class Kind { undefined, none, boolean, integer, string, list, dictionary };

    Kind kind = Kind::undefined;
    int64_t number = 0;
    std::string text;
    /// A list's items, or a dictionary's values.
    std::vector<Value> items;
    std::vector<std::string> keys;

    static Value of_truth(bool truth) { return {Kind::boolean, truth ? 1 : 0}; }
    static Value of_number(int64_t number) { return {Kind::integer, number}; }
    static Value of_text(std::string text);

    bool is_true() const { return number != 0 || !text.empty() || !items.empty(); }
    /// As `str` gives it. Nothing for `undefined`.
    std::string printed() const;
    /// Null if a dictionary lacks the key.
    const Value* find(const std::string& key) const;
    /// Adds the key if need be.
    Value& slot(const std::string& key);
    /// All the bytes and items that it holds.
    size_t weight() const;

    bool operator==(const Value& other) const;
};

/// Python's `+`.
Value sum_of(Value left, const Value& right);
/// Refuses a value of more than a configuration file's size.
void check_weight(size_t weight);

}  // namespace strata::mock
