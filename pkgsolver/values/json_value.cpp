#include "pkgsolver/values/value.hpp"
#include "toolkit/util/fields.hpp"

namespace strata::solver {
namespace {

Value from_json_view(JsonView json, const Value& place) {
    if (json.kind() == JsonView::Kind::text) {
        return place.beside(Value::Kind::string, std::string(json.text()));
    }
    if (json.kind() == JsonView::Kind::other) {
        const std::string text = json.compact();
        const bool is_boolean = text == "true" || text == "false";
        return text == "null" ? place : place.beside(is_boolean ? Value::Kind::boolean : Value::Kind::number, text);
    }
    if (json.kind() == JsonView::Kind::list) {
        Value list = place.beside(Value::Kind::list);
        json.each_item([&](JsonView item) { list.items.push_back(from_json_view(item, place)); });
        return list;
    }
    Value mapping = place.beside(Value::Kind::mapping);
    for (const auto& key : json.keys()) {
        mapping.set(key, place);
    }
    json.each_member(
        [&](std::string_view key, JsonView item) { mapping.set(std::string(key), from_json_view(item, place)); });
    return mapping;
}

}  // namespace

Value read_json_value(std::string_view text, const std::string& origin) {
    Value value{.origin = std::make_shared<std::string>(origin)};
    JsonView::parse(text, origin, [&](JsonView json) { value = from_json_view(json, value); });
    return value;
}

}  // namespace strata::solver
