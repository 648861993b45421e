#include "pkgsolver/context/context.hpp"
#include "toolkit/util/text.hpp"

namespace strata::solver {
namespace {

struct SavedContext {
    std::vector<Requirement> request;
    std::vector<std::pair<std::string, Version>> packages;
};

SavedContext read_context(const fs::path& file) {
    const Value root = read_json_value(read_text(file), file);
    if (!root.has("serialize_version") || !root.has("package_requests") || !root.has("resolved_packages")) {
        throw root.problem("this is not a context of rez").next("Write one with --output, or with rez-env --output.");
    }
    if (const std::string& format = root["serialize_version"].text; !format.starts_with(context_format.substr(0, 2))) {
        throw root.problem(fmt::format("the context has format {}, not {} or its like", format, context_format))
            .next("Upgrade Strata, or write the context again.");
    }
    SavedContext context;
    for (const Value& entry : root["package_requests"].list("package_requests")) {
        context.request.push_back(entry.parsed("each request", Requirement::parse));
    }
    for (const Value& handle : root["resolved_packages"].list("resolved_packages")) {
        const Value& variables = handle["variables"].mapping("variables");
        const Value& version = variables["version"];
        if (!is_package_name(variables["name"].text)) {
            throw root.problem("a resolved package has no valid name").next("Write the context again.");
        }
        context.packages.emplace_back(variables["name"].text, version.is(Value::Kind::none)
                                                                  ? Version()
                                                                  : version.parsed("version", Version::parse));
    }
    return context;
}

/// Only the last entry of a name can be replaced, and only once.
void replace_or_add(std::vector<Requirement>& request, const std::vector<Requirement>& changes) {
    std::map<std::string, size_t> places;
    for (size_t place = 0; place < request.size(); ++place) {
        places[request[place].name] = place;
    }
    for (const Requirement& change : changes) {
        if (const auto found = places.find(change.name);
            found != places.end() && request[found->second].strength == change.strength) {
            request[found->second] = change;
            places.erase(found);
        } else {
            request.push_back(change);
        }
    }
}

}  // namespace

std::vector<Requirement> patched_request(const fs::path& context, const std::vector<std::string>& words,
                                         const PatchOptions& options) {
    auto [request, packages] = read_context(context);
    if (options.strict) {
        request.clear();
        for (const auto& [name, version] : packages) {
            request.push_back(Requirement::parse(name + "-" + version.text()));
        }
    }
    std::vector<Requirement> changes;
    for (const auto& word : words) {
        if (word.starts_with('^')) {
            if (Requirement::parse(word.substr(1)).name != word.substr(1)) {
                throw bad_input("'{}' cannot remove anything", word).next("Give only a name after the ^.");
            }
            std::erase_if(request, [&](const Requirement& entry) { return entry.name == word.substr(1); });
        } else {
            changes.push_back(Requirement::parse(word));
        }
    }
    replace_or_add(request, changes);
    if (options.strict || options.rank <= 1) {
        return request;
    }
    for (const auto& package : packages) {
        const bool asked_anew = std::ranges::any_of(
            changes, [&](const Requirement& change) { return change.name == package.first && change.is_positive(); });
        if (const Version kept = package.second.head(options.rank - 1); !asked_anew && kept != package.second) {
            request.push_back(Requirement::parse(fmt::format("~{}<{}", package.first, kept.successor().text())));
        }
    }
    return request;
}

}  // namespace strata::solver
