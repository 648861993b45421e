#include "toolkit/base/fields.hpp"

#include <simdjson.h>

#include <bit>

#include "toolkit/base/json.hpp"

namespace strata {

namespace dom = simdjson::dom;

struct JsonViewAccess {
    static JsonView wrap(dom::element element) {
        JsonView view;
        view.element_ = std::bit_cast<decltype(view.element_)>(element);
        return view;
    }

    template <typename T>
    static T as(JsonView view, std::string_view expected) {
        const auto element = std::bit_cast<dom::element>(view.element_);
        T value{};
        if (element.get(value) != simdjson::SUCCESS) {
            throw bad_input("expected {}, found {}", expected, simdjson::minify(element).substr(0, 60))
                .next("Correct the value.");
        }
        return value;
    }
};

void JsonView::parse(std::string_view text, const fs::path& origin, const std::function<void(JsonView)>& use) {
    // Small documents come by the thousand and share one parser; a nested or large one gets its own.
    thread_local std::unique_ptr<dom::parser> spare;
    auto parser = spare ? std::move(spare) : std::make_unique<dom::parser>();
    dom::element root;
    if (const auto problem = parser->parse(text.data(), text.size()).get(root)) {
        // Only the slower parser can tell the line.
        parse_json(text, origin);
        throw bad_input("not valid JSON: {}", simdjson::error_message(problem)).at(origin).next("Correct the syntax.");
    }
    try {
        use(JsonViewAccess::wrap(root));
    } catch (Error& error) {
        throw error.at(origin);
    }
    if (text.size() < 1'000'000) {
        spare = std::move(parser);
    }
}

std::string_view JsonView::text() const {
    return JsonViewAccess::as<std::string_view>(*this, "a string");
}

int64_t JsonView::integer() const {
    return JsonViewAccess::as<int64_t>(*this, "a whole number");
}

bool JsonView::boolean() const {
    return JsonViewAccess::as<bool>(*this, "true or false");
}

size_t JsonView::size() const {
    return JsonViewAccess::as<dom::array>(*this, "a list").size();
}

void JsonView::each_item(const std::function<void(JsonView)>& use) const {
    for (const dom::element item : JsonViewAccess::as<dom::array>(*this, "a list")) {
        use(JsonViewAccess::wrap(item));
    }
}

void JsonView::each_member(const std::function<void(std::string_view, JsonView)>& use) const {
    for (const auto [key, item] : JsonViewAccess::as<dom::object>(*this, "an object")) {
        try {
            if (!item.is_null()) {
                use(key, JsonViewAccess::wrap(item));
            }
        } catch (Error& error) {
            throw error.during(fmt::format("reading \"{}\"", key));
        }
    }
}

void check_format(int64_t found, int64_t latest, const fs::path& file) {
    if (found > latest) {
        throw bad_input("has format {}, and this release reads up to {}", found, latest)
            .at(file)
            .next("Use the release of Strata that wrote it, or a later one.");
    }
}

}  // namespace strata
