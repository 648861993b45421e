#include "modulebuilder/commands/commands.hpp"

namespace {

using namespace strata;
using namespace strata::modules;

struct Subcommand {
    std::string_view name;
    std::string_view summary;
    ExitStatus (*run)(const Strings&);
};

constexpr Subcommand subcommands[] = {
    {"expand", "List the builds that a module's dependencies expand to", expand_command},
    {"build", "Expand a module and build it", build_command},
    {"resume", "Carry on with a failed or interrupted build", resume_command},
    {"list", "List the builds in the database", list_command},
    {"show", "Print a build's state, trace and components", show_command},
    {"import", "Add platforms, virtual modules and published metadata", import_command},
    {"tag", "Manage named sets of builds", tag_command},
    {"koji-import", "Import modules or a tree's RPMs into a Koji hub", koji_import_command},
    {"serve", "Run the REST service", serve_command},
};

ExitStatus dispatch(const Strings& words) {
    std::string summary = "Expands, builds and serves modules. Each command has its own --help.\n";
    for (const auto& subcommand : subcommands) {
        if (!words.empty() && words[0] == subcommand.name) {
            return subcommand.run({words.begin() + 1, words.end()});
        }
        summary += fmt::format("\n  {:13}{}", subcommand.name, subcommand.summary);
    }
    const Arguments arguments({"modulebuilder", summary, {}, "COMMAND"},
                              {words.begin(), words.begin() + !words.empty()});
    throw(words.empty() ? bad_input("no command is given") : bad_input("unknown command '{}'", words[0]))
        .next("See 'modulebuilder --help'.");
}

}  // namespace

int main(int argc, char** argv) {
    return run_tool(argc, argv, dispatch);
}
