#pragma once

#include "modulebuilder/expand/overrides.hpp"
#include "modulebuilder/store/store.hpp"
#include "toolkit/util/cli.hpp"

namespace strata::modules {

// Each takes the words after its name.
ExitStatus expand_command(const Strings& words);
ExitStatus build_command(const Strings& words);
ExitStatus resume_command(const Strings& words);
ExitStatus list_command(const Strings& words);
ExitStatus show_command(const Strings& words);
ExitStatus tag_command(const Strings& words);
ExitStatus import_command(const Strings& words);
ExitStatus koji_import_command(const Strings& words);
ExitStatus serve_command(const Strings& words);

using Options = std::vector<Option>;

/// Parses a command's own options together with --config and --state-dir.
class Invocation : public Arguments {
public:
    Invocation(Usage usage, const Strings& words, const std::vector<Options>& shared = {});

    const Config& config() const { return config_; }
    Config& config() { return config_; }
    Store open_store() const { return {text("state-dir"), config_}; }

private:
    Config config_;
};

/// Warns when it has to guess the encoding, since a module's texts get published.
std::string read_module_file(const fs::path& file);

/// One line: id, NSVC, state and result folder.
void print_build(const ModuleBuild& build);

Options override_options();
Overrides overrides_from(const Arguments& arguments);

}  // namespace strata::modules
