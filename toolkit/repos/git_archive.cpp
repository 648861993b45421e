#include "toolkit/repos/git_archive.hpp"

#include "toolkit/net/archive.hpp"
#include "toolkit/util/git.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// As packit has it, a spec in a folder for packaging belongs to the whole project. As tito has it, any other folder
/// is a project of its own.
fs::path folder_to_pack(const fs::path& top, const fs::path& spec_folder) {
    const fs::path own = spec_folder.lexically_relative(top);
    const auto names =
        split_words(".distro distro dist packaging package pkg rpm rpms spec specs contrib fedora redhat suse");
    const bool is_for_packaging = std::ranges::any_of(
        own, [&](const fs::path& step) { return std::ranges::count(names, to_lower(step.native())) > 0; });
    return is_for_packaging && !is_present(top / ".tito") ? "." : own;
}

}  // namespace

bool is_archive_name(std::string_view name) {
    return name.ends_with(".tar") || name.ends_with(".zip") || can_compress_as(name);
}

GitArchive::GitArchive(const Spec& spec, const std::optional<std::string>& given_folder)
    : top(checkout_of(spec.source_dir)), prefix(spec.unpack_folder) {
    if (top.empty()) {
        throw failure("is in SOURCE_FROM_GIT, but in no git checkout").at(spec.path).next("Run it from a clone.");
    }
    folder = given_folder ? fs::path(*given_folder) : folder_to_pack(top, fs::canonical(spec.source_dir));
    const CommandResult last = run(git_in(top, {"log", "-1", "--format=%H", "--", folder}));
    commit = trim(last.output);
    if (commit.empty()) {
        throw failure("git has no commit of {}: {}", (top / folder).lexically_normal().string(), trim(last.errors))
            .at(spec.path)
            .next("Commit the files, or name another folder as SPEC:FOLDER in SOURCE_FROM_GIT.");
    }
    if (!run_checked(git_in(top, {"status", "--porcelain", "-uno", "--", folder})).empty()) {
        log::warn("{} has uncommitted changes, which {} will lack", (top / folder).lexically_normal().string(),
                  spec.git_archive);
    }
}

std::string GitArchive::identity() const {
    return fmt::format("git {} {} {}", commit, folder.string(), prefix);
}

void GitArchive::write(const fs::path& file) const {
    log::info("Making {} from commit {} of {}", file.filename().string(), commit.substr(0, 12),
              (top / folder).lexically_normal().string());
    // git fills pointers in only through the filter of Git LFS, and submodules never.
    const CommandResult pointers = run(git_in(top, {"grep", "-lE", "^oid sha256:[0-9a-f]{64}$", commit, "--", folder}));
    if (pointers.ok() && !run(git_in(top, {"config", "--get-regexp", "^filter[.]lfs[.]"})).ok()) {
        throw failure("{} would hold a pointer in place of {}", file.filename().string(),
                      split_lines(pointers.output).at(0).substr(commit.size() + 1))
            .at(top)
            .next("Run 'git lfs install' and 'git lfs pull', or make the archive yourself.");
    }
    if (run_checked(git_in(top, {"ls-tree", "-rd", commit, "--", folder})).find("160000 commit ") !=
        std::string::npos) {
        log::warn("{} lacks the submodules of {}", file.filename().string(), top.string());
    }
    const ScratchDir scratch(file.parent_path(), ".partial");
    const fs::path plain = scratch.path() / "plain";
    const fs::path whole = scratch.path() / file.filename();
    const bool is_compressed = can_compress_as(file.filename().native());
    // Given a commit and run in a folder, git packs that folder with the commit's time.
    run_checked(git_in(top / folder, {"archive", file.extension() == ".zip" ? "--format=zip" : "--format=tar",
                                      "--prefix=" + prefix + '/', "-o", is_compressed ? plain : whole, commit}));
    if (is_compressed) {
        compress_file(plain, whole);
    }
    fs::rename(whole, file);
}

}  // namespace strata
