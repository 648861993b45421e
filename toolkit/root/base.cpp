#include "toolkit/root/base.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <deque>

#include "toolkit/net/archive.hpp"
#include "toolkit/root/emulation.hpp"
#include "toolkit/root/host.hpp"
#include "toolkit/root/host_id.hpp"
#include "toolkit/root/transaction.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/quote.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// Whatever our own mask is, every user of a root must be able to read its base.
class UsualMask {
public:
    UsualMask() = default;
    UsualMask(const UsualMask&) = delete;
    UsualMask& operator=(const UsualMask&) = delete;
    ~UsualMask() { ::umask(before_); }

private:
    mode_t before_ = ::umask(022);
};

/// Makes way for a file of ours in the base's own folder, never following one of the base's links out of it.
fs::path clear_place(const fs::path& root, const fs::path& path) {
    fs::path place = root;
    for (const auto& part : path.relative_path()) {
        if (fs::is_symlink(place)) {
            throw bad_input("the base has a link where {} needs a folder", path.string()).next("Use another base.");
        }
        fs::create_directory(place);
        fs::permissions(place, fs::perms::owner_all, fs::perm_options::add);
        place /= part;
    }
    remove_tree(place);
    return place;
}

void add_standard_files(const fs::path& root) {
    for (const char* folder : {"/tmp", "/var/tmp"}) {
        const fs::path place = clear_place(root, folder);
        fs::create_directory(place);
        fs::permissions(place, fs::perms::all | fs::perms::sticky_bit);
    }
    for (const char* folder : {"dev", "proc", "sys", "run", "root", "builddir"}) {
        fs::create_directory(root / folder);
    }
    write_file(clear_place(root, "/etc/hosts"), "127.0.0.1 localhost strata\n::1 localhost\n");
    if (!fs::exists(fs::symlink_status(root / "etc/mtab"))) {
        fs::create_symlink("../proc/self/mounts", root / "etc/mtab");
    }
    // D-Bus does not start without a machine's id.
    for (const auto& [name, text] : {std::pair{"etc/machine-id", "5742a7a0000040008000000000000000\n"},
                                     std::pair{"etc/passwd",
                                               "root:x:0:0:root:/root:/bin/sh\n"
                                               "nobody:x:65534:65534:nobody:/:/bin/false\n"},
                                     std::pair{"etc/group", "root:x:0:\nnobody:x:65534:\n"}}) {
        if (!fs::exists(fs::symlink_status(root / name))) {
            write_file(root / name, text);
        }
    }
}

/// Some archives wrap the system in one folder.
void unpack_system(const fs::path& archive, const fs::path& root) {
    const fs::path unpacked = root.string() + "-unpacked";
    fs::create_directory(unpacked);
    unpack_archive(archive, unpacked);
    const auto top = list_folder(unpacked);
    const bool wrapped = top.size() == 1 && !fs::is_symlink(top[0]) && fs::exists(top[0] / "usr");
    fs::rename(wrapped ? top[0] : unpacked, root);
}

std::string value_after(const std::string& text, std::string_view label) {
    const size_t found = text.find(label);
    const size_t start = found == std::string::npos ? text.size() : found + label.size();
    return std::string(trim(std::string_view(text).substr(start, text.find('\n', start) - start)));
}

}  // namespace

Base::Base(const RootsDir& roots, const BaseRecipe& recipe) : roots_(roots), id_(recipe.id) {
    const fs::path name = fs::path("bases") / id_.substr(0, 16);
    roots.make_once(name, [&](const fs::path& folder) { make(recipe, folder); });
    folder_ = name;
    const fs::path file = roots.path() / name / "facts.json";
    facts_ = from_json<BaseFacts>(read_file(file), file);
}

void Base::make(const BaseRecipe& recipe, const fs::path& folder) {
    const UsualMask mask;
    folder_ = folder.lexically_relative(roots_.path());
    const fs::path root = folder / "root";
    facts_.lowers = {"root"};
    fs::create_directory(root);
    if (recipe.kind == BaseKind::host) {
        if (host_id(recipe.rpm_vendor) != recipe.id) {
            throw machine_lacks("this machine's system packages differ from those that the build was planned with")
                .next("Run again. To build on several machines, give them one base with WORKER_TAR.");
        }
        facts_.host_folders = make_host_skeleton(root);
    } else if (recipe.kind == BaseKind::archive) {
        log::info("Unpacking the base {}", recipe.archive.string());
        unpack_system(recipe.archive, root);
    } else {
        // Unpacking the RPMs gives a working rpm, which then installs them with their scriptlets.
        log::info("Installing a base of {} packages", recipe.packages.size());
        for (const auto& package : recipe.packages) {
            unpack_archive(package.file, root);
        }
    }
    add_standard_files(root);
    if (!locate("/usr/bin/rpmbuild") || !locate("/bin/sh")) {
        throw Error(recipe.kind == BaseKind::host ? ExitStatus::machine_lacks : ExitStatus::bad_input,
                    "the base lacks /usr/bin/rpmbuild or /bin/sh")
            .at(recipe.archive)
            .next("Add rpm-build (on Debian: rpm) and a shell to it.");
    }
    // Specs assume that sh is bash, as it is wherever RPMs are at home.
    facts_.has_bash = locate("/bin/bash").has_value();
    if (facts_.has_bash && resolve("/bin/sh")->filename() == "dash") {
        const fs::path bash = *resolve("/bin/bash");
        fs::create_symlink(bash, clear_place(root, *resolve("/bin") / "sh"));
    }
    if (const Architecture* architecture = architecture_of(*locate("/bin/sh"))) {
        facts_.architecture = architecture->name;
    }
    learn_rpm(folder);
    if (recipe.kind == BaseKind::packages) {
        install_packages(*this, layout(), recipe.packages, folder / "installed");
        facts_.lowers.insert(facts_.lowers.begin(), "installed");
        for (const auto& line : split_lines(installation_log(folder / "installed"))) {
            if (line.find("scriptlet failed") != std::string::npos) {
                log::warn("in the base: {}", line.substr(line.starts_with("warning: ") ? 9 : 0));
            }
        }
    }
    facts_.has_rpm_database =
        recipe.kind == BaseKind::packages ||
        !output_in(layout(), {"sh", "-c", "rpm -q --whatprovides rpm >/dev/null 2>&1 && echo y || :"}).empty();
    if (!recipe.rpm_vendor.empty() && recipe.rpm_vendor != facts_.rpm_vendor) {
        fs::create_symlink(recipe.rpm_vendor,
                           clear_place(folder / facts_.lowers[0], "/usr/lib/rpm/" + facts_.rpm_vendor));
    }
    // Otherwise all of the first workers would ask at once.
    leaves_files_out();
    write_file(folder / "facts.json", to_json(facts_));
}

void Base::learn_rpm(const fs::path& folder) {
    const std::string report = output_in(
        layout(),
        {"sh", "-c",
         "rpm --version && rpm --eval 'Database: %_dbpath' && rpm --showrc 2>/dev/null | grep '^Macro path' || :"});
    facts_.rpm_version = value_after(report, "RPM version");
    if (facts_.rpm_version.empty()) {
        throw bad_input("the base's rpm does not run: {}", trim(report)).next("Add what it lacks to the base.");
    }
    for (const fs::path file : split(value_after(report, "Macro path:"), ':')) {
        if (file.filename() == "macros" && file.parent_path().parent_path() == "/usr/lib/rpm") {
            facts_.rpm_vendor = file.parent_path().filename();
        }
    }
    // Debian's rpm keeps its database in the home folder, which is not part of a layer.
    const std::string database = value_after(report, "Database:");
    if (database.ends_with("/.rpmdb")) {
        write_file(clear_place(folder / "root", "/etc/rpm/macros.zz-strata"), "%_dbpath /var/lib/rpm\n");
    } else if (!facts_.host_folders.empty() && fs::is_directory(database)) {
        copy_readable(fs::canonical(database), clear_place(folder / "root", database));
    }
}

bool Base::is_foreign() const {
    const Architecture* architecture = architecture_named(facts_.architecture);
    return architecture != nullptr && architecture != own_architecture();
}

bool Base::leaves_files_out() const {
    const auto values =
        split(ask("left-out.txt", "rpm --eval '%{?_excludedocs}|%{?_install_langs}|%{?_netsharedpath}|'"), '|');
    return values.size() < 3 || parse_integer(values[0]).value_or(0) != 0 ||
           (!values[1].empty() && values[1] != "all") || !values[2].empty();
}

RootLayout Base::layout() const {
    RootLayout layout{
        .roots_dir = roots_.path(), .host_folders = facts_.host_folders, .architecture = facts_.architecture};
    for (const auto& lower : facts_.lowers) {
        layout.lowers.push_back(folder_ / lower);
    }
    return layout;
}

std::vector<fs::path> Base::places_of(const fs::path& resolved) const {
    std::vector<fs::path> places;
    for (const auto& lower : facts_.lowers) {
        places.push_back(roots_.path() / folder_ / lower / resolved.relative_path());
    }
    if (host_folder_holding(facts_.host_folders, resolved)) {
        places.push_back(resolved);
    }
    std::error_code ignored;
    std::erase_if(places, [&](const fs::path& place) { return !fs::exists(fs::symlink_status(place, ignored)); });
    return places;
}

std::optional<fs::path> Base::resolve(const fs::path& path) const {
    std::deque<fs::path> parts(path.begin(), path.end());
    fs::path resolved = "/";
    for (int links = 0; !parts.empty();) {
        const fs::path part = std::move(parts.front());
        parts.pop_front();
        if (part == "/" || part == "..") {
            resolved = part == "/" ? part : resolved.parent_path();
        } else if (!part.empty() && part != ".") {
            const auto places = places_of(resolved / part);
            if (places.empty() || links > 40) {
                return std::nullopt;
            }
            if (fs::is_symlink(places[0])) {
                const fs::path target = fs::read_symlink(places[0]);
                parts.insert(parts.begin(), target.begin(), target.end());
                ++links;
            } else {
                resolved /= part;
            }
        }
    }
    return resolved;
}

std::optional<fs::path> Base::locate(const fs::path& path) const {
    const auto resolved = resolve(path);
    return resolved ? std::optional(places_of(*resolved).at(0)) : std::nullopt;
}

std::vector<std::string> Base::list(const fs::path& folder) const {
    std::vector<std::string> names;
    const auto resolved = resolve(folder);
    for (const auto& place : resolved ? places_of(*resolved) : std::vector<fs::path>()) {
        std::error_code unreadable;
        for (const auto& entry : fs::directory_iterator(place, unreadable)) {
            names.push_back(entry.path().filename());
        }
    }
    std::ranges::sort(names);
    names.erase(std::unique(names.begin(), names.end()), names.end());
    return names;
}

std::string Base::ask(const fs::path& file, const std::string& script) const {
    auto answer = read_file_if_exists(folder() / file);
    if (!answer) {
        answer = output_in(layout(), {"sh", "-c", script});
        write_file(folder() / file, *answer);
    }
    return *answer;
}

std::string Base::ask_database(const fs::path& file, const std::string& format) const {
    return ask(file, fmt::format("rpm -qa --qf {} 2>/dev/null{}", shell_quote(format),
                                 facts_.has_rpm_database ? "" : " || :"));
}

}  // namespace strata
