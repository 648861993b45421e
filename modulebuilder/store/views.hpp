#pragma once

#include <string>

// MBS's JSON for a build, as SQL expressions, so that one statement reads all of it at one instant.
namespace strata::modules {

/// Each level has the keys of the one before it.
enum class Detail { brief, message, normal, verbose };

/// For a row of `module_builds AS m`. Parameter ?1 is what `state_url` starts with.
std::string module_view(Detail detail);
/// For a row of `component_builds AS m`, with the same parameter.
std::string component_view(Detail detail);
/// The condition that `module_builds AS b` is the platform of `m`.
inline constexpr const char* is_base_of_module =
    "b.name = m.base_name AND b.stream = m.base_stream"
    " AND (m.base_context IS NULL OR (b.version = m.base_version AND b.context = m.base_context))";

}  // namespace strata::modules
