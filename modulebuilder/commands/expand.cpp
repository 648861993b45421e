#include "modulebuilder/commands/commands.hpp"
#include "modulebuilder/expand/expansion.hpp"
#include "modulebuilder/koji/hub_catalog.hpp"
#include "modulebuilder/metadata/reading.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/quote.hpp"
#include "toolkit/util/text.hpp"

namespace strata::modules {
namespace {

std::string json_of(const StreamLists& lists) {
    Strings members;
    for (auto [name, streams] : lists) {
        std::ranges::transform(streams, streams.begin(), json_quote);
        members.push_back(json_quote(name) + ": [" + join(streams, ", ") + "]");
    }
    return "{" + join(members, ", ") + "}";
}

std::string json_of(const ModuleDocument& build) {
    Strings pinned;
    for (const auto& [name, module] : build.mbs().buildrequires) {
        pinned.push_back(json_quote(name) + ": " + json_quote(module.id.text().substr(name.size() + 1)));
    }
    const DependencySet chosen = build.dependencies().back();
    return fmt::format(R"({{"context": {}, "buildrequires": {}, "requires": {}, "xmd_buildrequires": {{{}}}}})",
                       json_quote(build.id().context), json_of(chosen.build), json_of(chosen.runtime),
                       join(pinned, ", "));
}

Expansion expand_input(const Invocation& arguments) {
    const fs::path input = arguments.required("input");
    try {
        ModuleSource source =
            WrittenModule(read_module_file(input), input).with_defaults(input.stem(), arguments.text("stream"));
        if (!arguments.has("available")) {
            Store store = arguments.open_store();
            return expand(std::move(source.variants), overrides_from(arguments), *open_catalog(store),
                          arguments.config());
        }
        ListedCatalog catalog;
        for (const auto& file : arguments.all("available")) {
            for (const auto& document : all_modules_of(read_metadata_file(file))) {
                catalog.add(available_from(document, arguments.config()));
            }
        }
        return expand(std::move(source.variants), overrides_from(arguments), catalog, arguments.config());
    } catch (Error& error) {
        error.at(input);
        if (arguments.flag("json")) {
            fmt::print("{{\"error\": {}}}\n", json_quote(error.cause()));
        }
        throw;
    }
}

}  // namespace

ExitStatus expand_command(const Strings& words) {
    const Invocation arguments(
        {"expand",
         "Prints one modulemd for each combination of streams that a module can be built against.",
         {{"input", "The module's modulemd or modulemd-packager file"},
          {"available", "Metadata of the builds to choose from, in place of the database; repeatable"},
          {"output-dir", "Write NAME-STREAM-CONTEXT.yaml files here, and print their paths"},
          {"json", "Print each build's context and dependencies as JSON", "", OptionKind::flag}}},
        words, {override_options()});
    const Expansion expansion = expand_input(arguments);
    for (const auto& warning : expansion.warnings) {
        log::warn("{}", warning);
    }
    Strings entries;
    for (const auto& build : expansion.builds) {
        const Nsvc id = build.id();
        const fs::path file =
            fs::path(arguments.text("output-dir")) / (id.name + "-" + id.stream + "-" + id.context + ".yaml");
        if (arguments.has("output-dir")) {
            write_file(file, build.yaml());
        }
        entries.push_back(arguments.flag("json")        ? json_of(build)
                          : arguments.has("output-dir") ? file.string() + "\n"
                                                        : build.yaml());
    }
    fmt::print("{}",
               arguments.flag("json") ? "{\"builds\": [\n  " + join(entries, ",\n  ") + "\n]}\n" : join(entries, ""));
    return ExitStatus::done;
}

}  // namespace strata::modules
