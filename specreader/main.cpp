#include "specreader/tree.hpp"
#include "specreader/version_macros.hpp"
#include "toolkit/rpm/specs_file.hpp"

int main(int argc, char** argv) {
    using namespace strata;
    return run_tool(argc, argv, [](const std::vector<std::string>& words) {
        const Arguments arguments(
            {"specreader", "Parses a tree of specs, inside a root, into specs.json.",
             with_parse_options({{"output", "specs.json; in BUILD_DIR/pkg_artifacts by default"},
                                 {"versions-output", "Also write the version macros to this file"}})},
            words);
        const Settings settings(arguments);
        const auto specs = read_tree(settings, parse_limits(arguments));
        if (arguments.has("versions-output")) {
            write_file(arguments.text("versions-output"), VersionMacros(specs, settings.dist_tag).file_text());
        }
        write_specs(settings.artifact(arguments, "output", "specs.json"), specs);
        return ExitStatus::done;
    });
}
