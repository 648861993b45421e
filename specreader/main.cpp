#include "specreader/tree.hpp"
#include "specreader/version_macros.hpp"
#include "toolkit/rpm/bad_specs.hpp"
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
        BuildDir build_dir(settings);
        const auto [specs, left_out] = read_tree(settings, build_dir);
        if (arguments.has("versions-output")) {
            write_file(arguments.path("versions-output"), VersionMacros(specs, settings.dist_tag).file_text());
        }
        write_specs(build_dir.output(arguments, Artifact::specs), specs, left_out);
        if (arguments.flag("last-stage")) {
            refuse_bad_specs(stand_ins_for(left_out, settings.target_arch), settings.asked_names(),
                             specs.size() + left_out.size());
        }
        return ExitStatus::done;
    });
}
