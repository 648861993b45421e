#include "modulebuilder/build/git.hpp"

#include "modulebuilder/refusal.hpp"
#include "modulebuilder/store/store.hpp"
#include "toolkit/util/hash.hpp"
#include "toolkit/util/text.hpp"

namespace strata::modules {
namespace {

constexpr std::string_view file_scheme = "file://";

bool has_only(std::string_view text, std::string_view signs) {
    return std::ranges::all_of(text, [&](char letter) {
        return std::isalnum(static_cast<unsigned char>(letter)) != 0 || signs.find(letter) != std::string_view::npos;
    });
}

/// Leaves out percent signs and dot segments, by which a URL could climb out of an allowed prefix.
bool is_plain_url(const std::string& url) {
    const size_t scheme_end = url.find("://");
    const Strings schemes{"file", "git", "git+ssh", "http", "https", "ssh"};
    return scheme_end != std::string::npos && contains(schemes, url.substr(0, scheme_end)) &&
           has_only(url, ":/@._+~-") && !contains(split(url, '/'), "..") && url[scheme_end + 3] != '-';
}

bool is_below(const std::string& location, const std::string& prefix) {
    return location == prefix || location.starts_with(prefix.ends_with('/') ? prefix : prefix + "/");
}

std::string real_path(const std::string& url) {
    return fs::weakly_canonical(url.substr(file_scheme.size())).string();
}

/// Git tries the path with these endings too, and any of them may be a link.
bool stays_below(const std::string& url, const std::string& prefix) {
    return std::ranges::all_of(Strings{"", "/.git", ".git", ".git/.git"}, [&](const std::string& ending) {
        return (!ending.empty() && !fs::exists(real_path(url + ending))) ||
               is_below(real_path(url + ending), real_path(prefix));
    });
}

void check_ref(const std::string& ref) {
    if (ref.empty() || ref.starts_with('-') || !has_only(ref, "/._+-") || ref.find("..") != std::string::npos) {
        throw bad_request(bad_input("'{}' is not a branch, a tag or a commit", ref).next("Correct the ref."));
    }
}

/// Git on a repository of ours, whatever repository the caller's environment names.
Command git_command(const fs::path& git_dir, const Strings& words) {
    Command command{.arguments = {"git", "--git-dir=" + git_dir.string(), "-c", "http.followRedirects=false", "-c",
                                  "gc.auto=0", "-c", "core.autocrlf=false"},
                    .environment = {"GIT_TERMINAL_PROMPT=0", "GIT_ALLOW_PROTOCOL=file:git:http:https:ssh", "LC_ALL=C",
                                    "GIT_INDEX_FILE=" + (git_dir / "index").string()},
                    .close_descriptors = true};
    command.arguments.insert(command.arguments.end(), words.begin(), words.end());
    return command;
}

}  // namespace

std::string url_for_git(const std::string& url) {
    const Strings marked{"git+file", "git+http", "git+https"};
    return contains(marked, url.substr(0, url.find("://"))) ? url.substr(url.find('+') + 1) : url;
}

void require_allowed(const std::string& written, const Strings& allowed, std::string_view setting) {
    const std::string url = url_for_git(written);
    const auto admits = [&](const std::string& entry) {
        const std::string prefix = url_for_git(entry);
        return prefix.find("://") != std::string::npos && is_below(url, prefix) &&
               (!url.starts_with(file_scheme) || stays_below(url, prefix));
    };
    if (!is_plain_url(url) || std::ranges::none_of(allowed, admits)) {
        throw forbidden(bad_input("the repository {} is not allowed", written)
                            .next(fmt::format("Use a plain URL below one of the service's {}.", setting)));
    }
}

std::optional<FolderHistory> history_of(const fs::path& folder) {
    const auto ask = [&](Strings words) {
        words.insert(words.begin(), "git");
        const CommandResult result = run({.arguments = words, .folder = folder, .close_descriptors = true});
        return result.ok() ? std::string(trim(result.output)) : "";
    };
    const std::string commit = ask({"rev-list", "--max-count=1", "HEAD", "--", "."});
    if (commit.empty()) {
        return std::nullopt;
    }
    return FolderHistory{ask({"rev-parse", "--show-toplevel"}), ask({"rev-parse", "--show-prefix"}), commit};
}

void clone_history(const fs::path& repository, const std::string& commit, const fs::path& folder) {
    const fs::path git_dir = folder / ".git";
    // Each run of the pipeline makes hard links to the files, and so changes their ctime.
    run_checked(git_command(git_dir, {"clone", "--quiet", "--no-checkout", "--template=", "--config",
                                      "core.trustctime=false", "--", repository, folder}));
    run_checked(git_command(git_dir, {"update-ref", "--no-deref", "HEAD", commit}));
    run_checked(git_command(git_dir, {"read-tree", commit}));
}

ScmUrl parse_scmurl(const std::string& text) {
    const size_t hash = text.find('#');
    ScmUrl url{.repository = text.substr(0, std::min(hash, text.find('?'))),
               .ref = hash == std::string::npos ? "" : text.substr(hash + 1)};
    const Strings parts = split_words(url.repository, "/");
    url.name = parts.empty() ? "" : parts.back();
    if (url.name.ends_with(".git")) {
        url.name.resize(url.name.size() - 4);
    }
    return url;
}

GitMirror::GitMirror(const std::string& url, const fs::path& cache, const Config& config)
    : url_(url_for_git(url)),
      folder_(cache / hash_bytes(url_, HashKind::sha1)),
      timeout_(config.scm_net_timeout),
      is_offline_(config.is_offline && !url_.starts_with(file_scheme) && !url_.starts_with('/')),
      lock_(lock_file(folder_.string() + ".lock")) {
    const Strings fetch{
        "fetch", "--quiet", "--prune", "--", url_, "+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"};
    if (is_offline_ && !fs::exists(folder_)) {
        throw bad_input("{} was never fetched, and OFFLINE is y", url_).next("Run once without OFFLINE.");
    }
    // A killed git leaves lock files behind, so a copy that cannot be updated is made anew.
    if (!is_offline_ && (!fs::exists(folder_) || !run(command(fetch)).ok())) {
        remove_tree(folder_);
        git({"init", "--quiet", "--bare", "--template="});
        git(fetch);
    }
    mark_used(folder_);
}

Command GitMirror::command(const Strings& words) const {
    Command command = git_command(folder_, words);
    command.timeout = timeout_;
    return command;
}

std::string GitMirror::git(const Strings& words) const {
    CommandResult result = run(command(words));
    if (!result.ok()) {
        throw bad_input("git cannot read {}: {}", url_,
                        result.timed_out ? "no answer in time" : result.errors.substr(0, result.errors.find('\n')))
            .next("Check the address, and that the repository can be reached from here.");
    }
    return std::move(result.output);
}

std::optional<std::string> GitMirror::find(const std::string& ref) const {
    const CommandResult result = run(command({"rev-parse", "--quiet", "--verify", ref + "^{commit}"}));
    return result.ok() ? std::optional(std::string(trim(result.output))) : std::nullopt;
}

std::string GitMirror::default_branch() {
    constexpr std::string_view marker = "ref: refs/heads/";
    const std::string head =
        is_offline_ || find("refs/heads/master") ? "" : git({"ls-remote", "--symref", "--", url_, "HEAD"});
    return head.starts_with(marker) ? head.substr(marker.size(), head.find('\t') - marker.size()) : "master";
}

std::string GitMirror::resolve(const std::string& ref) {
    const std::string wanted = ref.empty() || ref == "HEAD" ? default_branch() : ref;
    check_ref(wanted);
    const auto commit = find(wanted);
    if (!commit) {
        throw bad_input("{} has no branch, tag or commit '{}'", url_, wanted).next("Correct the ref, or push it.");
    }
    return *commit;
}

bool GitMirror::is_on_branch(const std::string& commit, const std::string& branch) {
    check_ref(branch);
    return run(command({"merge-base", "--is-ancestor", commit, "refs/heads/" + branch})).ok();
}

int64_t GitMirror::commit_time(const std::string& commit) {
    return parse_integer(trim(git({"show", "--no-patch", "--no-show-signature", "--format=%ct", commit}))).value_or(0);
}

std::string GitMirror::read(const std::string& commit, const std::string& file, size_t limit) {
    const std::string object = commit + ":" + file;
    const auto size = parse_version(trim(run(command({"cat-file", "-s", object})).output));
    if (!size) {
        throw bad_input("{} has no file {} at {}", url_, file, commit)
            .next("Name the module's file after its repository.");
    }
    if (*size > limit) {
        throw bad_input("{} in {} is larger than the limit of {} bytes", file, url_, limit).next("Shorten it.");
    }
    return git({"cat-file", "blob", object});
}

void GitMirror::check_out(const std::string& commit, const fs::path& folder) {
    clone_history(folder_, commit, folder);
    run_checked(git_command(folder / ".git", {"--work-tree=" + folder.string(), "read-tree", "--reset", "-u", commit}));
    const std::string root = fs::canonical(folder);
    for (const auto& entry : fs::recursive_directory_iterator(folder)) {
        std::error_code broken;
        if (entry.is_symlink() &&
            (fs::read_symlink(entry).is_absolute() || !is_below(fs::canonical(entry, broken), root))) {
            throw bad_input("the link {} in {} does not lead to a file of that repository",
                            entry.path().lexically_relative(folder).string(), url_)
                .next("Replace the link with the file.");
        }
    }
}

}  // namespace strata::modules
