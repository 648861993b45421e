#pragma once

#include <string_view>

namespace strata::modules {

/// Columns that MBS has keep their names, since the API filters by them. Times are ISO 8601 text in UTC, lists are
/// JSON, and `file` is relative to the state folder.
inline constexpr std::string_view schema_1 = R"(
CREATE TABLE module_builds (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL, stream TEXT NOT NULL, version TEXT NOT NULL, context TEXT NOT NULL,
    state INTEGER NOT NULL, state_reason TEXT, batch INTEGER NOT NULL DEFAULT 0,
    build_context TEXT, build_context_no_bms TEXT, runtime_context TEXT, stream_version REAL,
    koji_tag TEXT, cg_build_koji_tag TEXT, new_repo_task_id INTEGER,
    scmurl TEXT, owner TEXT NOT NULL, scratch INTEGER NOT NULL DEFAULT 0,
    rebuild_strategy TEXT NOT NULL DEFAULT 'all', reused_module_id INTEGER REFERENCES module_builds,
    time_submitted TEXT NOT NULL, time_modified TEXT NOT NULL, time_completed TEXT,
    srpms TEXT NOT NULL DEFAULT '[]', arches TEXT NOT NULL DEFAULT '[]',
    virtual_streams TEXT NOT NULL DEFAULT '[]', buildrequires TEXT NOT NULL DEFAULT '{}',
    base_name TEXT, base_stream TEXT, base_version TEXT, base_context TEXT,
    submitted_version TEXT, source_dir TEXT, rpm_dir TEXT, result_dir TEXT,
    modulemd TEXT, source_modulemd TEXT, defaults TEXT,
    UNIQUE (name, stream, version, context));
CREATE INDEX module_builds_by_state ON module_builds (state);

CREATE TABLE module_trace (
    id INTEGER PRIMARY KEY, module_id INTEGER NOT NULL REFERENCES module_builds,
    time TEXT NOT NULL, state INTEGER NOT NULL, reason TEXT);
CREATE INDEX module_trace_by_module ON module_trace (module_id);

CREATE TABLE component_builds (
    id INTEGER PRIMARY KEY AUTOINCREMENT, module_id INTEGER NOT NULL REFERENCES module_builds,
    package TEXT NOT NULL, format TEXT NOT NULL DEFAULT 'rpms', scmurl TEXT, ref TEXT, batch INTEGER NOT NULL,
    buildonly INTEGER NOT NULL, state INTEGER, state_reason TEXT, nvr TEXT, task_id INTEGER,
    reused_component_id INTEGER, weight REAL NOT NULL DEFAULT 0,
    build_time_only INTEGER AS (batch = 1), tagged INTEGER AS (state IS 1),
    tagged_in_final INTEGER AS (state IS 1 AND batch > 1),
    UNIQUE (module_id, package));

CREATE TABLE component_trace (
    id INTEGER PRIMARY KEY, component_id INTEGER NOT NULL REFERENCES component_builds ON DELETE CASCADE,
    time TEXT NOT NULL, state INTEGER, reason TEXT);
CREATE INDEX component_trace_by_component ON component_trace (component_id);

CREATE TABLE rpms (
    component_id INTEGER NOT NULL REFERENCES component_builds ON DELETE CASCADE, build_arch TEXT NOT NULL,
    name TEXT NOT NULL, evr TEXT NOT NULL, arch TEXT NOT NULL, license TEXT, source_name TEXT, file TEXT NOT NULL);
CREATE INDEX rpms_by_component ON rpms (component_id);

CREATE TABLE log_messages (
    id INTEGER PRIMARY KEY, module_id INTEGER NOT NULL REFERENCES module_builds,
    component_id INTEGER REFERENCES component_builds ON DELETE SET NULL, time_created TEXT NOT NULL, message TEXT);
CREATE INDEX log_messages_by_module ON log_messages (module_id);
CREATE INDEX log_messages_by_component ON log_messages (component_id);

CREATE TABLE events (
    id INTEGER PRIMARY KEY, message_id TEXT NOT NULL, time TEXT NOT NULL, body TEXT NOT NULL,
    published INTEGER NOT NULL DEFAULT 0);
CREATE INDEX unpublished_events ON events (id) WHERE published = 0;

CREATE TABLE tags (name TEXT PRIMARY KEY);
CREATE TABLE tag_parents (
    tag TEXT NOT NULL REFERENCES tags ON DELETE CASCADE, parent TEXT NOT NULL REFERENCES tags,
    priority INTEGER NOT NULL, PRIMARY KEY (tag, parent));
CREATE TABLE tagged_builds (
    tag TEXT NOT NULL REFERENCES tags ON DELETE CASCADE, module_id INTEGER NOT NULL REFERENCES module_builds,
    PRIMARY KEY (module_id, tag))
)";

inline constexpr std::string_view schema_2 = R"(
CREATE TABLE module_defaults (name TEXT PRIMARY KEY, document TEXT NOT NULL);
ALTER TABLE module_builds ADD COLUMN platform_state TEXT
)";

/// `location` is below the hub's topurl.
inline constexpr std::string_view schema_3 = R"(
CREATE TABLE hub_rpms (
    module_id INTEGER NOT NULL REFERENCES module_builds, name TEXT NOT NULL, evr TEXT NOT NULL, arch TEXT NOT NULL,
    sigmd5 TEXT NOT NULL, location TEXT NOT NULL);
CREATE INDEX hub_rpms_by_module ON hub_rpms (module_id);
CREATE INDEX hub_rpms_by_digest ON hub_rpms (sigmd5)
)";

}  // namespace strata::modules
