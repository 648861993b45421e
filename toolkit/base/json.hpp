#pragma once

#include <nlohmann/json.hpp>

#include "toolkit/base/error.hpp"

// Slow to compile: include it from source files only.
namespace strata {

using Json = nlohmann::json;

inline constexpr int max_json_depth = 100;

/// Errors name `origin` and the line, counted from `first_line`.
Json parse_json(std::string_view text, const fs::path& origin, size_t first_line = 1);
Json read_json(const fs::path& file);
/// Never throws on invalid UTF-8. An indent of -1 gives one line.
std::string dump_json(const Json& value, int indent = -1);

}  // namespace strata
