#include "specreader/history/commits.hpp"

#include <algorithm>

#include "toolkit/repos/source_places.hpp"
#include "toolkit/util/git.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

constexpr std::string_view nul{"\0", 1};

std::string ask_for_objects(const fs::path& top, const std::string& mode, const std::vector<std::string>& names) {
    const Descriptor input = memory_file(join(names, "\n") + '\n');
    Command command = git_in(top, {"cat-file", mode});
    command.input = input.get();
    return names.empty() ? "" : run_checked(command);
}

}  // namespace

PackagePaths::PackagePaths(const fs::path& spec_file) {
    const fs::path file = fs::canonical(spec_file);
    const fs::path folder = file.parent_path();
    top = checkout_of(folder);
    if (top.empty()) {
        return;
    }
    spec = file.lexically_relative(top);
    const auto is_other_spec = [&](const fs::directory_entry& entry) {
        return entry.path().extension() == ".spec" && entry.path() != file;
    };
    if (folder != top && std::any_of(fs::directory_iterator(folder), fs::directory_iterator(), is_other_spec)) {
        parts = {spec};
        return;
    }
    changelog = spec.parent_path() / "changelog";
    if (folder != top) {
        parts = {spec.parent_path()};
        if (const fs::path sources = sibling_sources_of(folder);
            folder.filename() == "SPECS" && is_within(sources, top)) {
            parts.push_back(sources.lexically_relative(top));
        }
    }
}

bool PackagePaths::holds(const std::string& path) const {
    return parts.empty() || std::ranges::any_of(parts, [&](const std::string& part) {
               return path.starts_with(part) && (path.size() == part.size() || path[part.size()] == '/');
           });
}

Checkout::Checkout(fs::path top) : top_(std::move(top)) {
    constexpr std::string_view head_label = "# branch.oid ";
    const std::string status =
        run_checked(git_in(top_, {"status", "--porcelain=v2", "--branch", "--no-renames", "-uno", "-z"}));
    for (const auto& line : split_words(status, nul)) {
        if (line.starts_with(head_label) && !line.ends_with("(initial)")) {
            head_ = line.substr(head_label.size());
        } else if (!line.starts_with('#')) {
            // The path follows eight fields, or ten for a conflict.
            const auto fields = split(line, ' ');
            changed_.push_back(
                join({fields.begin() + std::min(line[0] == 'u' ? 10L : 8L, std::ssize(fields)), fields.end()}, " "));
        }
    }
    is_shallow_ = is_present(top_ / ".git/shallow");
    if (is_shallow_) {
        log::warn(
            "{} is a shallow clone, so %autorelease may count too few commits\n  Run 'git fetch --unshallow' there.",
            top_.string());
    }
}

bool Checkout::has_uncommitted_changes(const PackagePaths& paths) const {
    return std::ranges::any_of(changed_, [&](const std::string& path) { return paths.holds(path); });
}

bool Checkout::is_as_at(const std::string& earlier_head, const PackagePaths& paths) {
    if (earlier_head == head_ || paths.parts.empty()) {
        return earlier_head == head_;
    }
    const auto [entry, is_new] = changed_since_.try_emplace(earlier_head);
    if (is_new && run(git_in(top_, {"merge-base", "--is-ancestor", earlier_head, head_})).ok()) {
        entry->second = split_words(run_checked(git_in(top_, {"log", "--format=", "--name-only", "--no-renames", "-m",
                                                              "-z", earlier_head + ".." + head_})),
                                    nul);
    }
    return entry->second &&
           std::ranges::none_of(*entry->second, [&](const std::string& path) { return paths.holds(path); });
}

std::string Checkout::user() const {
    const std::string identity = run(git_in(top_, {"-c", "user.useConfigOnly=true", "var", "GIT_AUTHOR_IDENT"})).output;
    return identity.empty() ? "unknown" : identity.substr(0, identity.rfind('>') + 1);
}

std::vector<Commit> commits_of(const PackagePaths& paths, const std::string& head, const std::vector<fs::path>& files) {
    std::vector<std::string> words{"log", "--topo-order", "--parents", "-z", "--format=%H %P%n%ct%n%an <%ae>%n%B", head,
                                   "--"};
    std::ranges::copy(paths.parts, std::back_inserter(words));
    std::vector<Commit> commits;
    std::vector<std::vector<std::string>> ids;
    std::map<std::string, size_t> indices;
    std::vector<std::string> objects;
    for (const auto& record : split_words(run_checked(git_in(paths.top, words)), nul)) {
        const auto lines = split(decode_text(record, paths.top), '\n');
        const std::string& id = ids.emplace_back(split_words(lines.at(0))).at(0);
        indices[id] = commits.size();
        commits.push_back({.time = parse_integer(lines.at(1)).value_or(0),
                           .author = lines.at(2),
                           .message = join({lines.begin() + 3, lines.end()}, "\n")});
        objects.insert(objects.end(), {id + ':' + (paths.parts.empty() ? "" : paths.parts[0]),
                                       paths.changelog.empty() ? "none" : id + ':' + paths.changelog.string(),
                                       id + ':' + paths.spec.string()});
        std::ranges::transform(files, std::back_inserter(objects),
                               [&](const fs::path& file) { return id + ':' + file.string(); });
    }
    auto found = split_lines(ask_for_objects(paths.top, "--batch-check=%(objectname)", objects));
    std::ranges::replace_if(
        found, [](const std::string& line) { return line.find(' ') != std::string::npos; }, "");
    found.resize(objects.size());
    auto object = found.begin();
    for (size_t index = 0; index < commits.size(); ++index) {
        Commit& commit = commits[index];
        for (size_t parent = 1; parent < ids[index].size(); ++parent) {
            if (const auto known = indices.find(ids[index][parent]); known != indices.end()) {
                commit.parents.push_back(known->second);
            }
        }
        commit.tree = *object++;
        commit.changelog = *object++;
        commit.files.assign(object, object + std::ssize(files) + 1);
        object += std::ssize(files) + 1;
    }
    return commits;
}

std::map<std::string, std::string> contents_of(const fs::path& top, const std::vector<std::string>& ids) {
    std::map<std::string, std::string> contents;
    const std::string output = ask_for_objects(top, "--batch", ids);
    for (size_t at = 0; at < output.size();) {
        const size_t start = output.find('\n', at) + 1;
        const auto heading = split_words(std::string_view(output).substr(at, start - at));
        if (heading.size() != 3) {
            throw failure("git lacks the object {}", heading.at(0)).at(top).next("Use a full clone.");
        }
        const size_t size = std::stoul(heading[2]);
        contents[heading[0]] = output.substr(start, size);
        at = start + size + 1;
    }
    return contents;
}

}  // namespace strata
