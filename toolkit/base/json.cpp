#include "toolkit/base/json.hpp"

#include "toolkit/base/text.hpp"

namespace strata {

Json parse_json(std::string_view text, const fs::path& origin, size_t first_line) {
    const auto limit_depth = [&](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
        if (depth > max_json_depth) {
            throw bad_input("JSON nested deeper than {} levels", max_json_depth).at(origin).next("Flatten it.");
        }
        return true;
    };
    try {
        return Json::parse(text, limit_depth);
    } catch (const Json::parse_error& problem) {
        const auto lines = std::ranges::count(text.substr(0, problem.byte == 0 ? 0 : problem.byte - 1), '\n');
        const std::string_view message = problem.what();
        throw bad_input("not valid JSON: {}", message.substr(message.find(": ") + 2, 200))
            .at(origin, first_line + static_cast<size_t>(lines))
            .next("Correct the syntax.");
    } catch (const Json::exception& problem) {
        throw bad_input("not valid JSON: {}", problem.what()).at(origin).next("Correct the value.");
    }
}

Json read_json(const fs::path& file) {
    return parse_json(read_text(file), file);
}

std::string dump_json(const Json& value, int indent) {
    return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

}  // namespace strata
