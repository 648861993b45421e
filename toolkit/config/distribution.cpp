#include "toolkit/config/distribution.hpp"

#include <algorithm>

#include "toolkit/config/distribution_file.hpp"
#include "toolkit/config/macro_syntax.hpp"
#include "toolkit/config/mock/configuration.hpp"
#include "toolkit/util/process.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

constexpr std::string_view mock_ending = ".cfg";

/// scripts/make/common.mk finds the same name.
std::string name_of_file(const fs::path& file) {
    const bool has_ending = file.extension() == distribution_ending || file.extension() == mock_ending;
    return replace_all(has_ending ? file.stem() : file.filename(), " ", "_");
}

/// A shipped name never means a file, so that a folder or a file of that name changes nothing.
fs::path file_of_distribution(const std::string& text) {
    const auto names = shipped_distributions();
    if (std::ranges::count(names, text) > 0) {
        return shipped_file(text);
    }
    if (std::error_code absent; fs::is_regular_file(text, absent)) {
        return absolute_path(text);
    }
    // mock's names end in an architecture.
    const std::string without_arch = text.substr(0, text.rfind('-'));
    const auto guess = std::ranges::count(names, without_arch) > 0 ? without_arch : nearest(text, names);
    throw bad_input("TARGET_DISTRO is '{}', which is neither a distribution of Strata nor a file", text)
        .next(fmt::format("{}The target \"distros\" lists them.", guess ? "Did you mean " + *guess + "? " : ""));
}

void choose_base(const Distribution& distribution, Settings& settings) {
    const Arguments& given = settings.given;
    if (given.has("worker-tar") || given.has("worker-manifest") || given.has("worker-packages")) {
        return;
    }
    if (!distribution.packages) {
        throw bad_input("names no packages for the base")
            .at(distribution.file)
            .next("Name them there, or give WORKER_PACKAGES or WORKER_TAR.");
    }
    settings.worker_packages = *distribution.packages;
}

/// The user's streams replace the distribution's module by module.
void add_modules(const Distribution& distribution, std::vector<std::string>& enabled) {
    const auto module_of = [](const std::string& stream) { return stream.substr(0, stream.find(':')); };
    for (const auto& stream : distribution.modules) {
        if (std::ranges::count(enabled, module_of(stream), module_of) == 0) {
            enabled.push_back(stream);
        }
    }
}

void choose_folders(const Distribution& distribution, Settings& settings) {
    if (!settings.given.has("build-dir")) {
        if (settings.downloads_dir.empty()) {
            settings.downloads_dir = settings.build_dir / "cache/downloads";
        }
        settings.build_dir /= distribution.name;
    }
    if (!settings.given.has("out-dir")) {
        settings.out_dir /= distribution.name;
    }
}

}  // namespace

void Distribution::define(std::string_view macro, const std::string& body) {
    macro.remove_prefix(macro.starts_with('%') ? 1 : 0);
    if (!is_macro_name(macro.substr(0, macro.ends_with(')') ? macro.find('(') : macro.size())) ||
        !closes_its_macros(body) || body.ends_with('\\')) {
        throw bad_input("the macro '{}' cannot be defined so", macro)
            .next("Use letters, digits and _ in its name, and close each bracket of its body.");
    }
    macros[std::string(macro)] = body.empty() ? "%{nil}" : body;
}

std::string Distribution::macro_text() const {
    std::string text;
    for (const auto& [macro, body] : macros) {
        text += fmt::format("%{} {}\n", macro, replace_all(replace_all(body, "\\\n", "\n"), "\n", "\\\n"));
    }
    return text;
}

fs::path shipped_folder() {
    // CMake puts a link to the source tree's folder beside its bin.
    const fs::path linked = sibling_tool("../distributions");
    std::error_code absent;
    return fs::weakly_canonical(fs::is_symlink(linked, absent) ? linked
                                                               : sibling_tool("../../share/strata/distributions"));
}

std::vector<std::string> shipped_distributions() {
    std::vector<std::string> names;
    for (const auto& file : list_folder(shipped_folder())) {
        if (file.extension() == distribution_ending) {
            names.push_back(file.stem());
        }
    }
    return names;
}

fs::path shipped_file(const std::string& name) {
    return shipped_folder() / (name + std::string(distribution_ending));
}

Distribution load_distribution(const std::string& name_or_path, const DistributionChoice& choice) {
    const fs::path file = file_of_distribution(name_or_path);
    Distribution distribution =
        file.extension() == mock_ending ? mock::read_configuration(file, choice) : read_distribution_file(file, choice);
    distribution.name = name_of_file(file);
    distribution.file = file;
    if (distribution.name.starts_with('.')) {
        throw bad_input("a distribution's name cannot start with a dot").at(file).next("Rename the file.");
    }
    if (distribution.build_user.find_first_of("/: \t\n") != std::string::npos) {
        throw bad_input("the build user cannot be '{}'", distribution.build_user).at(file).next("Use one word.");
    }
    return distribution;
}

void apply_distribution(Settings& settings) {
    const Arguments& given = settings.given;
    const auto distribution = std::make_shared<const Distribution>(
        load_distribution(given.path("target-distro"),
                          {given.has("target-arch") ? settings.target_arch : "", settings.fetch.release_version}));
    if (!distribution->arches.empty() && std::ranges::count(distribution->arches, distribution->arch) == 0) {
        throw bad_input("{} does not exist for {}", distribution->name, distribution->arch)
            .at(distribution->file)
            .next(fmt::format("Its architectures are {}.", join(distribution->arches, ", ")));
    }
    settings.distribution = distribution;
    settings.target_arch = distribution->arch;
    settings.fetch.release_version = distribution->release;
    choose_base(*distribution, settings);
    add_modules(*distribution, settings.enabled_modules);
    choose_folders(*distribution, settings);
    if (settings.fetch.base_repos.empty()) {
        settings.fetch.base_repos = {distribution->file};
    }
    if (const auto dist = distribution->macros.find("dist");
        !given.has("dist-tag") && dist != distribution->macros.end() &&
        dist->second.find_first_of("%/ \t\n") == std::string::npos) {
        settings.dist_tag = dist->second;
    }
    if (!given.has("build-user") && distribution->build_user != "root") {
        settings.build_user = distribution->build_user;
    }
    if (!given.has("run-check") && distribution->check != CheckMode::off) {
        settings.run_check = true;
        settings.check_is_gate = distribution->check == CheckMode::gate;
    }
}

std::vector<fs::path> working_folders(const Settings& settings) {
    std::vector<fs::path> folders{settings.build_dir, settings.out_dir};
    if (settings.distribution && !settings.given.has("build-dir")) {
        folders.push_back(settings.build_dir.parent_path());
    }
    if (settings.distribution && !settings.given.has("out-dir")) {
        folders.push_back(settings.out_dir.parent_path());
    }
    return folders;
}

}  // namespace strata
