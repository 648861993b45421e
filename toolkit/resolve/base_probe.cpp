#include "toolkit/resolve/base_probe.hpp"

#include <algorithm>

#include "toolkit/config/settings.hpp"
#include "toolkit/root/emulation.hpp"
#include "toolkit/rpm/names.hpp"
#include "toolkit/util/quote.hpp"
#include "toolkit/util/text.hpp"

namespace strata {

std::optional<std::string> BaseProbe::version_of(const Dependency& wanted) {
    const std::string& name = wanted.name;
    const bool wants_version = wanted.comparison != Comparison::any;
    const size_t open = name.find('(');
    const std::string kind = name.substr(0, open);
    if (kind.ends_with(".so") || kind.find(".so.") != std::string::npos) {
        return library(name);
    }
    if (open == std::string::npos || !name.ends_with(')') || kind == "rtld") {
        return dpkg(name);
    }
    const std::string argument = name.substr(open + 1, name.size() - open - 2);
    if (kind == "pkgconfig") {
        return pkgconfig(argument, wants_version);
    }
    if (kind == "user" || kind == "group") {
        return account(kind == "user" ? "/etc/passwd" : "/etc/group", argument);
    }
    if (kind == "cmake") {
        return cmake_package(argument);
    }
    if (kind == "perl" && argument.find('-') == std::string::npos) {
        return perl_module(argument, wants_version);
    }
    if (name == "python(abi)") {
        return python_version();
    }
    if (kind == "python3dist" || kind == fmt::format("python{}dist", python_version().value_or(""))) {
        return python_distribution(argument);
    }
    // "name(x86-64)" is the package for this architecture.
    return argument.ends_with("-64") ? dpkg(kind) : std::nullopt;
}

std::string BaseProbe::ask(const std::string& script, const fs::path& about) {
    const auto stamp = stamp_of(about).value_or(FileStamp());
    return base_.remember(fmt::format("{} {} {}", script, stamp.size, stamp.modified_ns), [&] {
        return std::string(trim(output_in(base_.layout(), {"sh", "-c", script + " 2>/dev/null || :"})));
    });
}

const std::vector<fs::path>& BaseProbe::library_folders() {
    if (library_folders_.empty()) {
        library_folders_ = {"/usr/lib64", "/usr/lib", "/lib64", "/lib", "/usr/local/lib"};
        const Architecture* architecture = architecture_named(base_.facts().architecture);
        const std::string native = architecture != nullptr ? split(architecture->triple, '-')[0] : machine_arch();
        for (const fs::path parent : {"/lib", "/usr/lib"}) {
            for (const auto& name : base_.list(parent)) {
                if (name.starts_with(native + "-linux-")) {
                    library_folders_.insert(library_folders_.begin(), parent / name);
                }
            }
        }
    }
    return library_folders_;
}

/// "libc.so.6(GLIBC_2.34)(64bit)": the library exists in that word size, and names that symbol version.
BaseProbe::Answer BaseProbe::library(const std::string& name) {
    const auto parts = split(replace_all(name, ")", ""), '(');
    if (library_names_.empty()) {
        for (const auto& folder : library_folders()) {
            std::ranges::move(base_.list(folder), std::inserter(library_names_, library_names_.end()));
        }
    }
    if (!library_names_.contains(parts[0])) {
        return std::nullopt;
    }
    for (const auto& folder : library_folders()) {
        if (const auto file = base_.locate(folder / parts[0]); file && fs::is_regular_file(*file)) {
            const std::string bytes = read_file(*file);
            const bool has_symbols = parts.size() < 2 || bytes.find(parts[1] + '\0') != std::string::npos;
            if (bytes.starts_with(parts.back() == "64bit" ? "\177ELF\2" : "\177ELF\1") && has_symbols) {
                return "";
            }
        }
    }
    return std::nullopt;
}

BaseProbe::Answer BaseProbe::pkgconfig(const std::string& module, bool wants_version) {
    auto folders = library_folders();
    folders.emplace_back("/usr/share");
    for (const auto& folder : folders) {
        if (const auto file = base_.locate(folder / "pkgconfig" / (module + ".pc"))) {
            const std::string path = folder / "pkgconfig" / (module + ".pc");
            return wants_version ? ask("pkg-config --modversion " + shell_quote(path), *file) : "";
        }
    }
    return std::nullopt;
}

/// From rpm 4.19 on, a package requires the owners of its files.
BaseProbe::Answer BaseProbe::account(const fs::path& table, const std::string& name) const {
    // The host base hides the host's tables. No root has a second user anyway.
    const auto file = base_.facts().host_folders.empty() ? base_.locate(table) : table;
    const bool is_listed = file && ('\n' + read_file(*file)).find('\n' + name + ':') != std::string::npos;
    return is_listed ? Answer("") : std::nullopt;
}

BaseProbe::Answer BaseProbe::cmake_package(const std::string& name) {
    auto folders = library_folders();
    folders.emplace_back("/usr/share");
    for (const auto& folder : folders) {
        for (const auto& entry : base_.list(folder / "cmake")) {
            if (to_lower(entry) == to_lower(name) || to_lower(entry).starts_with(to_lower(name) + '-')) {
                return "";
            }
        }
    }
    return std::nullopt;
}

BaseProbe::Answer BaseProbe::perl_module(const std::string& module, bool wants_version) {
    const auto perl = base_.locate("/usr/bin/perl");
    if (!perl) {
        return std::nullopt;
    }
    const auto facts = split_lines(ask(R"(perl -e 'printf "%vd\n", $^V; print join "\n", @INC')", *perl));
    if (module.starts_with(':') && !facts.empty()) {
        const bool is_built_in = module == ":MODULE_COMPAT_" + facts[0] || module.starts_with(":WITH_");
        return module == ":VERSION" ? Answer(facts[0]) : is_built_in ? Answer("") : std::nullopt;
    }
    const bool is_script = module.ends_with(".pl") || module.ends_with(".ph");
    const std::string relative = replace_all(module, "::", "/") + (is_script ? "" : ".pm");
    for (size_t index = 1; index < facts.size(); ++index) {
        const std::string path = facts[index] + '/' + relative;
        if (const auto file = base_.locate(path)) {
            const std::string script =
                "perl -MExtUtils::MakeMaker -e 'print MM->parse_version(shift)' " + shell_quote(path);
            return wants_version ? replace_all(replace_all(ask(script, *file), "undef", ""), "v", "") : "";
        }
    }
    return std::nullopt;
}

BaseProbe::Answer BaseProbe::python_version() const {
    const auto python = base_.locate("/usr/bin/python3");
    return python ? Answer(python->filename().string().substr(std::string_view("python").size())) : std::nullopt;
}

BaseProbe::Answer BaseProbe::python_distribution(const std::string& name) {
    const std::string version = python_version().value_or("3");
    for (const auto& folder :
         {std::string("/usr/lib/python3/dist-packages"), "/usr/local/lib/python" + version + "/dist-packages",
          "/usr/lib/python" + version + "/site-packages"}) {
        for (const fs::path entry : base_.list(folder)) {
            const auto parts = split(entry.stem().string(), '-');
            const bool is_metadata = entry.extension() == ".dist-info" || entry.extension() == ".egg-info";
            if (is_metadata && python_name(parts[0]) == python_name(name)) {
                return parts.size() > 1 ? parts[1] : "";
            }
        }
    }
    return std::nullopt;
}

BaseProbe::Answer BaseProbe::dpkg(const std::string& name) {
    if (!dpkg_) {
        dpkg_.emplace(read_file_if_exists(status_file_).value_or(""));
    }
    return dpkg_->version_of(name);
}

}  // namespace strata
