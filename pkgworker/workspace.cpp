#include "pkgworker/workspace.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include "toolkit/parse/foreign_helper.hpp"
#include "toolkit/root/layers.hpp"
#include "toolkit/root/macros.hpp"
#include "toolkit/root/store_limit.hpp"
#include "toolkit/root/transaction.hpp"
#include "toolkit/root/users.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/hash.hpp"
#include "toolkit/util/quote.hpp"
#include "toolkit/util/text.hpp"

namespace strata {

Workspace::Workspace(const Job& job)
    : job_(job),
      roots_(job.roots_dir),
      base_(roots_, job.base),
      scratch_(roots_.scratch()),
      home_(scratch_ / "home"),
      layout_(layout_with(base_, job.packages)) {
    keep_store_within(roots_, static_cast<uint64_t>(job.cache_limit));
    layout_.mounts = {{home_, build_home, true}};
    layout_.environment = {fmt::format("SOURCE_DATE_EPOCH={}", job.source_date),
                           fmt::format("RPM_BUILD_NCPUS={}", job.threads)};
    layout_.user = job.user;
    layout_.other_users = job.runs_check() ? OtherUsers::can_be_given_files : OtherUsers::present;
    layout_.memory_limit = static_cast<uint64_t>(job.memory_limit);
    // What the root itself is written to lies in memory.
    for (const fs::path folder : {"/tmp", "/var/tmp"}) {
        const fs::path on_disk = scratch_ / folder.relative_path();
        fs::create_directories(on_disk);
        fs::permissions(on_disk, fs::perms::all | fs::perms::sticky_bit);
        layout_.mounts.push_back({.source = on_disk, .target = folder, .writable = true, .is_for_all_users = true});
    }
    if (!job.user.empty()) {
        layout_.environment.insert(layout_.environment.end(),
                                   {"TERM=vt100", base_.facts().has_bash ? "SHELL=/bin/bash" : "SHELL=/bin/sh"});
    }
    if (const fs::path helper = job.met_when_read_again || job.kind == JobKind::test ? foreign_helper_for(base_) : "";
        !helper.empty()) {
        layout_.mounts.push_back({helper, foreign_helper_place});
    }
    if (!job.ccache_dir.empty()) {
        use_ccache();
    }
    if (job.has_network) {
        use_network();
    }
}

void Workspace::use_network() {
    layout_.has_network = true;
    for (const auto& [file, own] : {std::pair{fs::path("/etc/resolv.conf"), ""},
                                    std::pair{fs::path("/etc/hosts"), "\n127.0.0.1 localhost strata\n"}}) {
        write_file(scratch_ / file.filename(), read_file_if_exists(file).value_or("") + own);
        layout_.mounts.push_back({scratch_ / file.filename(), file});
    }
    for (const char* name : {"http_proxy", "https_proxy", "no_proxy", "HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY"}) {
        if (const char* value = std::getenv(name)) {
            layout_.environment.push_back(fmt::format("{}={}", name, value));
        }
    }
}

SandboxBody Workspace::after_login(const std::vector<std::string>& command) const {
    // The host's /etc/profile is about the host's users, and a small base has none. Packages may still bring scripts.
    const bool has_profile = job_.base.kind != BaseKind::host && base_.locate("/etc/profile");
    std::string script = has_profile ? "" : R"(for i in /etc/profile.d/*.sh; do [ ! -r "$i" ] || . "$i"; done; )";
    script += job_.ccache_dir.empty() ? "exec" : "PATH=/run/ccache:$PATH; exec";
    for (const auto& word : command) {
        script += ' ' + shell_quote(word);
    }
    return execute({base_.facts().has_bash ? "bash" : "sh", has_profile ? "-lc" : "-c", script});
}

std::string Workspace::installation_logs() const {
    std::string text;
    for (size_t layer = layout_.lowers.size() - base_.facts().lowers.size(); layer-- > 0;) {
        text += installation_log(roots_.path() / layout_.lowers[layer]);
    }
    return text.empty() ? text : fmt::format("Installing them printed:\n{}\n", trim(text));
}

void Workspace::use_ccache() {
    const fs::path links = scratch_ / "ccache";
    fs::create_directories(links);
    fs::create_directories(job_.ccache_dir);
    for (const char* compiler : {"cc", "c++", "gcc", "g++", "clang", "clang++"}) {
        fs::create_symlink("/usr/bin/ccache", links / compiler);
    }
    layout_.mounts.push_back({links, "/run/ccache"});
    layout_.mounts.push_back({job_.ccache_dir, "/var/cache/ccache", true});
    layout_.environment.insert(layout_.environment.end(), {"CCACHE_DIR=/var/cache/ccache", "CCACHE_TEMPDIR=/tmp/ccache",
                                                           "CCACHE_COMPILERCHECK=content"});
}

std::string Workspace::spec() const {
    return build_home / "SPECS" / job_.spec.path.filename();
}

fs::path Workspace::kept_tree() const {
    // Two versions of a package have one name, but not one path.
    return roots_.path() / "kept" /
           generated_name(job_.spec_name,
                          std::stoull(hash_bytes(job_.spec.path.string() + job_.variant).substr(0, 10), nullptr, 16));
}

/// Modes and times are fixed, since the SRPM records them.
void Workspace::stage_file(const JobFile& file, const fs::path& copy, const SpecEdits& edits) const {
    fs::create_directories(copy.parent_path());
    copy_new(file.path, copy);
    if (hash_file(copy) != file.sha256) {
        throw failure("changed after the build was planned").at(file.path).next("Run again.");
    }
    const bool executable = is_executable(copy);
    if (file.is_text) {
        write_file(copy, edited(read_text(copy), edits));
    }
    ::chmod(copy.c_str(), executable ? 0755 : 0644);
    const timespec times[2]{{job_.source_date, 0}, {job_.source_date, 0}};
    ::utimensat(AT_FDCWD, copy.c_str(), times, 0);
}

void Workspace::stage() const {
    stage_file(job_.spec, home_ / "SPECS" / job_.spec.path.filename(), job_.edits);
    for (const auto& [name, file] : job_.sources) {
        stage_file(file, (home_ / "SOURCES" / name).lexically_normal());
    }
    fs::create_directories(home_ / "SOURCES");
    write_own_macros();
}

RootLayout Workspace::onlooker() const {
    RootLayout layout = layout_;
    for (auto& mount : layout.mounts) {
        if (mount.writable) {
            const fs::path own = scratch_ / "onlooker" / mount.target.relative_path();
            fs::create_directories(own);
            fs::permissions(own, fs::status(mount.source).permissions());
            mount.source = own;
        }
    }
    copy_new(home_ / ".rpmmacros", layout.mounts.front().source / ".rpmmacros");
    for (const char* part : {"SPECS", "SOURCES"}) {
        layout.mounts.push_back({home_ / part, build_home / part});
    }
    return layout;
}

fs::path Workspace::tree_for_tests() const {
    return roots_.path() / "work" / kept_tree().filename();
}

std::string Workspace::origin_of_tree() const {
    Job job{.spec = job_.spec,
            .edits = job_.edits,
            .sources = job_.sources,
            .base = job_.base,
            .packages = job_.packages,
            .common_macros = job_.common_macros,
            .macros = job_.macros,
            .target_arch = job_.target_arch,
            .source_date = job_.source_date,
            .user = job_.user,
            .has_network = job_.has_network};
    std::erase_if(job.macros, [](const std::string& macro) { return macro.starts_with("with_check "); });
    std::ranges::for_each(job.packages, [](RootPackage& package) { package.file.clear(); });
    return hash_bytes(to_json(job));
}

void Workspace::leave_tree_for_tests() const {
    // These are hard links to the results.
    remove_tree(home_ / "RPMS");
    remove_tree(home_ / "SRPMS");
    write_file(scratch_ / "origin", origin_of_tree());
    remove_tree_of_any_owner(tree_for_tests());
    fs::rename(scratch_, tree_for_tests());
}

bool Workspace::take_tree_of_build() const {
    const fs::path taken = roots_.scratch();
    if (::rename(tree_for_tests().c_str(), taken.c_str()) != 0 ||
        read_file_if_exists(taken / "origin") != origin_of_tree()) {
        return false;
    }
    for (const char* part : {"home", "tmp", "var"}) {
        remove_tree(scratch_ / part);
        fs::rename(taken / part, scratch_ / part);
    }
    // The build may have left a link there.
    remove_tree(home_ / ".rpmmacros");
    write_own_macros();
    return true;
}

void Workspace::write_own_macros() const {
    // Each of rpm's threads loads libmagic's rules anew.
    const std::string thread_limit = job_.is_quick ? "%_smp_nthreads_max 1\n" : "";
    write_macros(home_, base_.facts(),
                 thread_limit + vendor_macro(base_, layout_, job_.base.rpm_vendor) + job_.common_macros, job_.macros,
                 job_.threads);
}

void Workspace::rename_older_kept_tree() const {
    const fs::path older = kept_tree().parent_path() / job_.spec_name;
    if (!fs::exists(kept_tree()) && fs::is_directory(older) && RootsDir::is_build_home(older)) {
        fs::rename(older, kept_tree());
    }
}

void Workspace::drop_kept_tree() const {
    rename_older_kept_tree();
    remove_tree_of_any_owner(kept_tree());
}

void Workspace::keep_tree() const {
    drop_kept_tree();
    fs::create_directories(kept_tree().parent_path());
    fs::rename(home_, kept_tree());
}

bool Workspace::use_kept_tree() {
    rename_older_kept_tree();
    if (fs::exists(kept_tree())) {
        home_ = layout_.mounts.front().source = kept_tree();
    }
    return home_ == kept_tree();
}

}  // namespace strata
