#include "toolkit/config/mock/value.hpp"

#include <algorithm>

#include "toolkit/config/ini.hpp"

namespace strata::mock {

void check_weight(size_t weight) {
    if (weight > max_config_file_size) {
        throw bad_input("a value grows past {} bytes", max_config_file_size).next("Make it shorter.");
    }
}

Value Value::of_text(std::string text) {
    check_weight(text.size());
    return {Kind::string, 0, std::move(text)};
}

std::string Value::printed() const {
    switch (kind) {
        case Kind::none: return "None";
        case Kind::boolean: return number != 0 ? "True" : "False";
        case Kind::integer: return std::to_string(number);
        case Kind::list:
        case Kind::dictionary: throw bad_input("a list or a dictionary stands where text is needed");
        default: return text;
    }
}

const Value* Value::find(const std::string& key) const {
    const auto found = std::ranges::find(keys, key);
    return found != keys.end() ? &items[static_cast<size_t>(found - keys.begin())] : nullptr;
}

Value& Value::slot(const std::string& key) {
    if (kind != Kind::dictionary && kind != Kind::undefined) {
        throw bad_input("'{}' is set in what is no dictionary", key);
    }
    kind = Kind::dictionary;
    const auto place = static_cast<size_t>(std::ranges::find(keys, key) - keys.begin());
    if (place == keys.size()) {
        keys.push_back(key);
        items.emplace_back();
    }
    return items[place];
}

size_t Value::weight() const {
    size_t total = text.size() + sizeof(Value);
    std::ranges::for_each(items, [&](const Value& item) { total += item.weight(); });
    return total;
}

bool Value::operator==(const Value& other) const {
    const auto is_number = [](const Value& value) {
        return value.kind == Kind::boolean || value.kind == Kind::integer;
    };
    return (kind == other.kind || (is_number(*this) && is_number(other))) && number == other.number &&
           text == other.text && items == other.items && keys == other.keys;
}

Value sum_of(Value left, const Value& right) {
    using Kind = Value::Kind;
    if (left.kind != right.kind ||
        (left.kind != Kind::integer && left.kind != Kind::string && left.kind != Kind::list) ||
        __builtin_add_overflow(left.number, right.number, &left.number)) {
        throw bad_input("these values cannot be added");
    }
    check_weight(left.weight() + right.weight());
    left.text += right.text;
    left.items.insert(left.items.end(), right.items.begin(), right.items.end());
    return left;
}

}  // namespace strata::mock
