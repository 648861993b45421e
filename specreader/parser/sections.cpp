#include "specreader/parser/sections.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "toolkit/rpm/names.hpp"

namespace strata {
namespace {

using Guesses = std::set<std::string>;

bool starts_section(std::string_view word) {
    constexpr std::array sections{"%package", "%description", "%prep",  "%build", "%install",   "%check",
                                  "%clean",   "%changelog",   "%files", "%conf",  "%patchlist", "%sourcelist"};
    constexpr std::array scriptlets{"%pre", "%post", "%trigger", "%filetrigger", "%transfiletrigger", "%verifyscript"};
    return std::ranges::count(sections, word) > 0 ||
           std::ranges::any_of(scriptlets, [&](const char* start) { return word.starts_with(start); });
}

std::string package_of_files(const std::vector<std::string>& words, const std::string& main_name) {
    std::string name = main_name;
    for (size_t index = 1; index < words.size() && !words[index].starts_with('#'); ++index) {
        if (words[index] == "-n" && index + 1 < words.size()) {
            return words[index + 1];
        }
        if (words[index] == "-f") {
            ++index;
        } else if (!words[index].starts_with('-')) {
            name = main_name + '-' + words[index];
        }
    }
    return name;
}

bool has_wildcard(std::string_view text) {
    return text.find_first_of("*?[{%") != std::string_view::npos;
}

void guess_from_path(const std::string& path, const std::string& package, Guesses& guesses) {
    const fs::path file = path;
    const std::string name = file.filename();
    const std::string stem = package.substr(0, package.rfind("-devel"));
    if (file.parent_path().filename() == "pkgconfig" || name == "pkgconfig") {
        const bool is_named = name.ends_with(".pc") && !has_wildcard(name);
        for (const auto& module : is_named
                                      ? std::vector{file.stem().string()}
                                      : std::vector{stem, stem.starts_with("lib") ? stem.substr(3) : "lib" + stem}) {
            guesses.insert("pkgconfig(" + module + ")");
        }
    }
    if (const size_t perl = path.find("perl");
        perl != std::string::npos && name.ends_with(".pm") && !has_wildcard(path)) {
        // The module's own name starts at the first capital below the Perl folder.
        const auto parts = split(path.substr(perl, path.size() - perl - 3), '/');
        const auto first = std::find_if(parts.begin(), parts.end() - 1,
                                        [](const std::string& part) { return std::isupper(part[0]) != 0; });
        guesses.insert("perl(" + join({first, parts.end()}, "::") + ")");
    }
    if (name.ends_with("-info") && !has_wildcard(name.substr(0, name.find('-')))) {
        guesses.insert("python3dist(" + python_name(name.substr(0, name.find('-'))) + ")");
    }
    if (name.starts_with("lib") && name.find(".so.") != std::string::npos && !has_wildcard(name)) {
        guesses.insert(name + "()(64bit)");
    }
    if (!has_wildcard(path) && (path.find("bin/") != std::string::npos || path.starts_with("/etc/"))) {
        guesses.insert(path);
    }
}

void guess_from_name(const std::string& package, Guesses& guesses) {
    if (package.starts_with("perl-") && std::isupper(package[5]) != 0) {
        guesses.insert("perl(" + replace_all(package.substr(5), "-", "::") + ")");
    } else if (package.starts_with("python3-")) {
        guesses.insert("python3dist(" + python_name(package.substr(8)) + ")");
    }
}

}  // namespace

void read_sections(std::string_view expanded, Parsed& parsed) {
    std::set<std::string> built;
    Guesses guesses;
    std::string files_of;
    while (!expanded.empty()) {
        const std::string_view line = expanded.substr(0, expanded.find('\n'));
        expanded.remove_prefix(std::min(line.size() + 1, expanded.size()));
        const std::string_view first = line.substr(0, line.find_first_of(" \t"));
        parsed.has_check = parsed.has_check || first == "%check";
        parsed.spec.generates_requires = parsed.spec.generates_requires || first == "%generate_buildrequires";
        if (first.starts_with('%') && starts_section(first)) {
            files_of = first == "%files" ? package_of_files(split_words(line), parsed.spec.name) : "";
            built.insert(files_of);
        } else if (!files_of.empty() && first != "%exclude" && !first.starts_with('#')) {
            for (const auto& word : split_words(line, " \t\"")) {
                if (word.starts_with('/')) {
                    guess_from_path(word.ends_with('/') ? word.substr(0, word.size() - 1) : word, files_of, guesses);
                }
            }
        }
    }
    std::erase_if(parsed.spec.packages, [&](const SpecPackage& package) { return !built.contains(package.name); });
    for (const auto& package : parsed.spec.packages) {
        guess_from_name(package.name, guesses);
    }
    for (const auto& package : parsed.spec.packages) {
        for (const auto& provide : package.provides) {
            guesses.erase(provide.name);
        }
    }
    parsed.spec.guesses.assign(guesses.begin(), guesses.end());
}

bool has_bootstrap_conditional(std::string_view text) {
    for (size_t at = 0; (at = text.find("bcond", at)) != std::string_view::npos; ++at) {
        const auto words = split_words(text.substr(at, text.find('\n', at) - at), " \t}");
        if (words.size() > 1 && words[1] == "bootstrap") {
            return true;
        }
    }
    return false;
}

}  // namespace strata
