#include <ctime>

#include "pkgsolver/context/context.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/text.hpp"

namespace strata::solver {
namespace {

std::string requirements_json(const std::vector<Requirement>& requirements) {
    std::vector<std::string> texts;
    std::ranges::transform(requirements, std::back_inserter(texts), &Requirement::text);
    return strata::to_json(texts);
}

std::string handle_json(const Family& family, VariantId id) {
    const Package& package = family.package_of(id);
    if (package.storage == Storage::index) {
        throw bad_input("{} is from an index, which rez cannot load", family.package_text(id))
            .at(package.repository)
            .next("For --output, give the folders that the index was written from.");
    }
    const fs::path location = fs::canonical(package.repository);
    check_utf8_path(location);
    const auto index = family.variant_index(id);
    std::string variables = fmt::format(R"("repository_type":"filesystem","location":{},"name":{},"index":{})",
                                        json_quote(location.native()), json_quote(family.name), strata::to_json(index));
    if (!package.version.empty()) {
        variables += R"(,"version":)" + json_quote(package.version.text());
    }
    if (package.storage != Storage::folder) {
        variables += package.storage == Storage::python_family ? R"(,"ext":"py")" : R"(,"ext":"yaml")";
    }
    return fmt::format(R"({{"key":"filesystem.variant{}","variables":{{{}}}}})",
                       package.storage == Storage::folder ? "" : ".combined", variables);
}

/// In rez's own form, a Python literal. Without one, rez cannot save the context again, as it does for a suite.
std::string graph_literal(const Solve& solve) {
    std::string nodes;
    std::string edges;
    for (const Scope* scope : solve.resolved()) {
        const Family& family = *scope->family;
        nodes += fmt::format(
            "('_{}', '{}'),", scope->position,
            scope->has_packages() ? family.variant_text(scope->variants.front()) : scope->requirement->text());
        for (const Link& link : family.links) {
            if (link.requiring.intersects(scope->variants)) {
                edges += fmt::format("('_{}', '_{}'),", scope->position, solve.phase().find(*link.target)->position);
            }
        }
    }
    return fmt::format("{{'nodes': [((), [{}])], 'edges': [((), [{}])]}}", nodes, edges);
}

}  // namespace

std::string to_context(const Answer& answer, const Query& query, Workspace& workspace) {
    const Solve& solve = answer.solve;
    std::vector<std::string> handles;
    std::vector<Requirement> ephemerals;
    for (const Scope* scope : solve.resolved()) {
        if (scope->has_packages()) {
            handles.push_back(handle_json(*scope->family, scope->variants.front()));
        } else {
            ephemerals.push_back(*scope->requirement);
        }
    }
    std::vector<std::string> paths;
    for (const auto& path : workspace.paths()) {
        paths.push_back(absolute_path(path));
    }
    RezSettings& settings = workspace.settings();
    const auto system = [&](const char* name) { return json_quote(settings.system().property(name)); };
    const int64_t now = std::time(nullptr);
    const Status status = solve.status() == Status::cyclic ? Status::failed : solve.status();
    const std::map<std::string_view, std::string> members{
        {"serialize_version", json_quote(context_format)},
        {"status", json_quote(status_name(status))},
        {"failure_description", answer.diagnosis ? json_quote(answer.diagnosis->message) : "null"},
        {"package_requests", requirements_json(query.request)},
        {"implicit_packages", requirements_json(query.implicit)},
        {"resolved_packages", "[" + join(handles, ",") + "]"},
        {"resolved_ephemerals", requirements_json(ephemerals)},
        {"graph", json_quote(graph_literal(solve))},
        {"package_paths", strata::to_json(paths)},
        {"package_filter", settings.filters().json()},
        {"package_orderers", settings.orderers().json()},
        {"created", std::to_string(now)},
        {"timestamp", std::to_string(query.options.released_by.value_or(now))},
        {"requested_timestamp", strata::to_json(query.options.released_by)},
        {"building", "false"},
        {"caching", "false"},
        {"solve_time", "0"},
        {"load_time", "0"},
        {"rez_path", json_quote("")},
        {"rez_version", system("rez_version")},
        {"user", system("user")},
        {"host", system("hostname")},
        {"platform", system("platform")},
        {"arch", system("arch")},
        {"os", system("os")},
    };
    std::string text;
    for (const auto& [key, json] : members) {
        text += fmt::format(R"({}"{}":{})", text.empty() ? "{" : ",", key, json);
    }
    JsonView::parse(text + "}", "the context", [&](JsonView json) { text = json.indented(); });
    return text + "\n";
}

}  // namespace strata::solver
