#include "modulebuilder/store/views.hpp"

#include <span>

#include "modulebuilder/store/records.hpp"

namespace strata::modules {
namespace {

std::string state_name(std::span<const char* const> names) {
    std::string cases = "CASE state";
    for (size_t state = 0; state < names.size(); ++state) {
        cases += fmt::format(" WHEN {} THEN '{}'", state, names[state]);
    }
    return cases + " END";
}

std::string members(std::initializer_list<std::string_view> columns) {
    std::string text;
    for (const auto column : columns) {
        text += fmt::format("'{0}', {0}, ", column);
    }
    return text;
}

std::string list_of(std::string_view item, std::string_view rows) {
    return fmt::format("json((SELECT json_group_array({}) FROM (SELECT * FROM {} ORDER BY id)))", item, rows);
}

std::string history(std::span<const char* const> names, std::string_view trace_rows) {
    const std::string entry =
        fmt::format("json_object({} 'state_name', {})", members({"time", "state", "reason"}), state_name(names));
    return fmt::format("'state_trace', {}, 'state_url', ?1 || id", list_of(entry, trace_rows));
}

std::string identity() {
    return members({"id", "name", "stream", "version", "context", "state"}) + "'state_name', " +
           state_name(module_state_names);
}

}  // namespace

std::string module_view(Detail detail) {
    std::string view = identity() + ", 'scratch', json(iif(scratch, 'true', 'false'))";
    if (detail >= Detail::message) {
        view += fmt::format(
            ", {} 'srpms', json(srpms), 'buildrequires', json(buildrequires), 'component_builds', {}, 'siblings', {}",
            members({"koji_tag", "owner", "rebuild_strategy", "scmurl", "state_reason", "time_submitted",
                     "time_modified", "time_completed"}),
            list_of("id", "component_builds WHERE module_id = m.id"),
            list_of("id",
                    "module_builds WHERE name = m.name AND stream = m.stream AND version = m.version"
                    " AND scratch = m.scratch AND id != m.id"));
    }
    if (detail >= Detail::normal) {
        view += fmt::format(
            ", 'tasks', json((SELECT iif(count(*), json_object('rpms', json_group_object(package,"
            " json_object({} 'nvr', nvr))), '{{}}') FROM component_builds WHERE module_id = m.id))",
            members({"task_id", "state", "state_reason"}));
    }
    if (detail >= Detail::verbose) {
        view += fmt::format(
            ", {} 'virtual_streams', json(virtual_streams), 'arches', json(arches), 'base_module_buildrequires', {}, "
            "{}",
            members({"build_context", "runtime_context", "modulemd", "reused_module_id", "stream_version"}),
            list_of("json_object(" + identity() + ", 'stream_version', stream_version)",
                    fmt::format("module_builds AS b WHERE {}", is_base_of_module)),
            history(module_state_names, "module_trace WHERE module_id = m.id"));
    }
    return "json_object(" + view + ")";
}

std::string component_view(Detail detail) {
    std::string view = members({"id", "package", "format", "task_id", "state", "state_reason", "nvr"}) +
                       "'module_build', module_id, 'state_name', " + state_name(component_state_names);
    if (detail == Detail::verbose) {
        view += ", 'batch', batch, " + history(component_state_names, "component_trace WHERE component_id = m.id");
    }
    return "json_object(" + view + ")";
}

}  // namespace strata::modules
