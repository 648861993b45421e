#include "pkgworker/worker.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "pkgworker/build_log.hpp"
#include "pkgworker/rereading.hpp"
#include "toolkit/root/layers.hpp"
#include "toolkit/root/users.hpp"
#include "toolkit/rpm/header.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/hash.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr uintmax_t least_free_space = 16 << 20;
constexpr int status_of_generated_requirements = 11;

/// Regular files only: a build must not make us follow a link to the host's files.
std::vector<fs::path> rpms_below(const fs::path& folder) {
    std::vector<fs::path> files;
    if (fs::is_directory(fs::symlink_status(folder))) {
        for (const auto& entry : fs::recursive_directory_iterator(folder)) {
            if (fs::is_regular_file(entry.symlink_status()) && entry.path().extension() == ".rpm") {
                files.push_back(entry.path());
            }
        }
    }
    std::ranges::sort(files);
    return files;
}

class Build {
public:
    Build(const Job& job, fs::path output) : job_(job), output_(std::move(output)), log_(job.log) {}

    JobResult run() {
        try {
            result_.section = "root";
            log_.add(fmt::format("Root: the {} base and {} packages\n", name_of(job_.base.kind),
                                 std::ranges::count_if(job_.packages, [](const RootPackage& package) {
                                     return package.change != Change::erase;
                                 })));
            for (const auto& package : job_.packages) {
                log_.add(package.change == Change::erase ? fmt::format("Erased from the base: {}\n", package.label)
                                                         : fmt::format("  {}\n", package.label));
            }
            for (const auto& note : job_.notes) {
                log_.add(note + "\n");
            }
            log_.add(workspace_.emplace(job_).installation_logs());
            if (job_.kind != JobKind::test || !settles_tests_on_tree_of_build()) {
                result_.section = "sources";
                workspace_->stage();
                build();
            }
        } catch (const Error& error) {
            fail(error.status() == ExitStatus::machine_lacks ? JobOutcome::machine_fault : JobOutcome::failed,
                 error.what());
        } catch (const fs::filesystem_error& error) {
            const bool missing = error.code() == std::errc::no_such_file_or_directory;
            fail(missing ? JobOutcome::failed : JobOutcome::machine_fault, as_error(error).what());
        }
        if (result_.outcome == JobOutcome::machine_fault) {
            // On a full disk, this makes room for the result.
            last_mounts_.close();
            workspace_.reset();
        }
        result_.milliseconds = std::max<int64_t>(elapsed().count(), 1);
        return result_;
    }

private:
    milliseconds elapsed() const { return std::chrono::duration_cast<milliseconds>(Clock::now() - start_); }

    bool is_disk_full() const {
        std::error_code unknown;
        return fs::space(job_.roots_dir, unknown).available < least_free_space;
    }

    /// Programs tell of a full disk in too many ways, so the disk itself is asked.
    void fail(JobOutcome outcome, const std::string& message) {
        const bool lacks_space = is_disk_full() || message.find("No space left on device") != std::string::npos;
        result_.outcome = lacks_space ? JobOutcome::machine_fault : outcome;
        result_.message =
            lacks_space ? fmt::format("{}: the disk is full\n  Free some space and run again; finished work is kept.",
                                      job_.roots_dir.string())
                        : message;
        result_.packages.clear();
        result_.files.clear();
    }

    /// False if the tests have yet to run, in a workspace that is still empty. A failure there settles nothing: the
    /// tree lacks what the build wrote outside its home.
    bool settles_tests_on_tree_of_build() {
        if (!workspace_->take_tree_of_build()) {
            return false;
        }
        const auto ignore = [](std::string_view /*text*/) {};
        const bool is_same = std::ranges::count(job_.macros, "with_check 1") == 0 ||
                             Sandbox(workspace_->layout(), compare_with_and_without_tests(job_, *workspace_))
                                     .finish(ignore, std::chrono::minutes(5))
                                     .status == 0;
        if (is_same && check_alone_passes(*workspace_)) {
            result_.outcome = JobOutcome::built;
            result_.section.clear();
            return true;
        }
        if (result_.outcome == JobOutcome::timed_out) {
            return true;
        }
        log_.add(is_same ? "That was on the tree of the build. Starting again with a new one.\n" : "");
        log_.forget_sections();
        result_ = {};
        workspace_.emplace(job_);
        return false;
    }

    /// rpmbuild has no option for %check alone, so %install does nothing, and rpmbuild is ended after %check.
    bool check_alone_passes(const Workspace& workspace) {
        const fs::path passed = workspace.home() / ".check-passed";
        remove_tree(passed);
        remove_tree(workspace.home() / ".check");
        write_file(workspace.home() / ".check", "\"$@\" && : >/builddir/.check-passed && kill -KILL $PPID\n");
        log_.add("Running %check on the tree of the build\n");
        return rpmbuild(workspace,
                        {"-bi", "--short-circuit", "--define=__spec_install_cmd /bin/sh -c :",
                         "--define=__spec_check_cmd /bin/sh /builddir/.check %{___build_cmd}"},
                        128 + SIGKILL) &&
               is_present(passed);
    }

    /// False if the job ends here.
    bool root_has_all(const Workspace& workspace) {
        const auto* met = job_.met_requirements ? &*job_.met_requirements : nullptr;
        if (job_.met_when_read_again) {
            const auto again = settled_rereading(workspace);
            if (!again) {
                return false;
            }
            result_.has_check = again->has_check;
            met = again->generates_requires ? &*job_.met_when_read_again : nullptr;
        }
        return met == nullptr || generated_requirements_are_met(workspace, *met);
    }

    /// A root's macros seldom change what a spec needs, so the build starts at once, and the spec is read beside it.
    /// False, with no build left running, unless that reading asks for nothing.
    bool starts_while_rereading(std::optional<Sandbox>& build) {
        const RootLayout onlooker = workspace_->onlooker();
        build.emplace(workspace_->layout(), workspace_->after_login(rpmbuild_command(*workspace_, build_options())));
        if (const auto consent = consent_in(onlooker, job_, *workspace_)) {
            result_.has_check = consent->has_check;
            log_.add(consent->output);
            return true;
        }
        build.reset();
        workspace_.emplace(job_).stage();
        return false;
    }

    std::vector<std::string> build_options() const {
        using Words = std::vector<std::string>;
        return job_.kind == JobKind::source ? Words{"-bs"}
               : job_.kind == JobKind::test ? Words{"-bi"}
               : job_.check_is_gate         ? Words{"-ba", "--noclean"}
                                            : Words{"-ba", "--nocheck", "--noclean"};
    }

    void build() {
        if (std::optional<Sandbox> early;
            job_.met_when_read_again && !job_.met_requirements && starts_while_rereading(early)) {
            log_.add(join(rpmbuild_command(*workspace_, build_options()), " ") + "\n");
            if (!succeeds(*workspace_, *early)) {
                return;
            }
        } else if (!root_has_all(*workspace_) || !rpmbuild(*workspace_, build_options())) {
            return;
        }
        const Workspace& workspace = *workspace_;
        collect(workspace);
        result_.outcome = JobOutcome::built;
        result_.section.clear();
        if (job_.keep_tree) {
            workspace.keep_tree();
        } else if (job_.kind == JobKind::build) {
            workspace.drop_kept_tree();
            if (job_.has_tests_to_come) {
                workspace.leave_tree_for_tests();
            }
        }
    }

    std::vector<std::string> rpmbuild_command(const Workspace& workspace, std::vector<std::string> command) const {
        command.insert(command.begin(), {"rpmbuild", "--nodeps"});
        if (!job_.target_arch.empty()) {
            command.push_back("--target=" + job_.target_arch);
        }
        command.push_back(workspace.spec());
        return command;
    }

    bool rpmbuild(const Workspace& workspace, std::vector<std::string> options, int also_fine = 0) {
        const auto command = rpmbuild_command(workspace, std::move(options));
        log_.add(join(command, " ") + "\n");
        return run_in(workspace, workspace.after_login(command), also_fine);
    }

    bool run_in(const Workspace& workspace, const SandboxBody& body, int also_fine = 0) {
        Sandbox sandbox(workspace.layout(), body);
        return succeeds(workspace, sandbox, also_fine);
    }

    bool succeeds(const Workspace& workspace, Sandbox& sandbox, int also_fine = 0) {
        const auto limit = job_.timeout_seconds == 0
                               ? std::nullopt
                               : std::optional<milliseconds>(std::chrono::seconds(job_.timeout_seconds) - elapsed());
        last_mounts_ = sandbox.take_mounts();
        const SandboxResult ended = sandbox.finish([&](std::string_view text) { log_.add(text); }, limit);
        result_.peak_memory = std::max(result_.peak_memory, ended.peak_memory);
        result_.cpu_milliseconds += ended.cpu_milliseconds;
        result_.section = log_.section() == "%buildrequires" ? "%generate_buildrequires" : log_.section();
        if (ended.timed_out) {
            fail(JobOutcome::timed_out,
                 fmt::format("timed out after {} s (PACKAGE_BUILD_TIMEOUT)", job_.timeout_seconds));
        } else if (ended.passed_memory_limit) {
            fail(JobOutcome::failed, fmt::format("it took more than {} MiB of memory (BUILD_MEMORY_LIMIT)\n"
                                                 "Raise the limit, or have the spec run fewer jobs at a time.",
                                                 job_.memory_limit >> 20));
        } else if (const std::string cause = failure_in(ended, also_fine); !cause.empty()) {
            const bool lacked_users = log_.tells_of_refused_user() && !ended.had_other_users && job_.user.empty();
            fail(JobOutcome::failed, lacked_users ? fmt::format("{}\n{}", cause, other_users_remedy) : cause);
        } else {
            return true;
        }
        if (result_.outcome != JobOutcome::machine_fault) {
            workspace.keep_tree();
        }
        return false;
    }

    /// Empty if there is none.
    std::string failure_in(const SandboxResult& ended, int also_fine) {
        if (ended.status != 0 && ended.status != also_fine) {
            return fmt::format("rpmbuild ended with status {}", ended.status);
        }
        if (const int64_t status = log_.printed_check_status().value_or(0); status != 0) {
            result_.section = "%check";
            return fmt::format("%check ended with status {}, as its line \"CHECK DONE\" says", status);
        }
        return {};
    }

    bool are_met(const Dependencies& asked, const Dependencies& met) {
        if (std::ranges::includes(met, asked)) {
            return true;
        }
        result_.outcome = JobOutcome::needs_more;
        result_.generated_requirements = asked;
        return false;
    }

    /// Nothing if the job ends here. What is still missing may define a missing macro, so requirements come first.
    std::optional<Rereading> settled_rereading(const Workspace& workspace) {
        const Descriptor answer = memory_file();
        if (!run_in(workspace, read_again(job_, workspace, answer))) {
            return std::nullopt;
        }
        auto again = from_json<Rereading>(read_back(answer), {});
        if (!are_met(again.requirements, *job_.met_when_read_again)) {
            return std::nullopt;
        }
        if (!again.error.empty()) {
            log_.add(again.error + '\n');
            fail(JobOutcome::failed, again.error);
        } else if (!again.left_out.empty()) {
            result_ = {.outcome = JobOutcome::built, .left_out = again.left_out};
        } else {
            return again;
        }
        return std::nullopt;
    }

    bool generated_requirements_are_met(const Workspace& workspace, const Dependencies& met) {
        if (!rpmbuild(workspace, {"-br", "--nocheck"}, status_of_generated_requirements)) {
            return false;
        }
        Dependencies asked;
        for (const auto& file : rpms_below(workspace.home() / "SRPMS")) {
            asked = read_package(file).requirements;
            fs::remove(file);
        }
        return are_met(asked, met);
    }

    void collect(const Workspace& workspace) {
        result_.section = "packaging";
        for (const char* folder : {"RPMS", "SRPMS"}) {
            for (const auto& file : rpms_below(workspace.home() / folder)) {
                Package package = read_package(file);
                const std::string name = package.arch != "src" ? package.file_name()
                                         : job_.renames_srpm   ? job_.name
                                                               : file.filename().string();
                if (const std::string error = unexpanded_name_error(name); !error.empty()) {
                    throw failure("{}", error);
                }
                if (name.find('/') != std::string::npos || package.arch.starts_with('.')) {
                    throw failure("the build left an RPM with the name '{}'", name);
                }
                link_or_copy(file, output_ / name);
                result_.files[name] = hash_file(output_ / name);
                if (package.arch != "src") {
                    result_.packages.push_back(std::move(package));
                }
            }
        }
    }

    const Job& job_;
    fs::path output_;
    BuildLog log_;
    Clock::time_point start_ = Clock::now();
    JobResult result_;
    std::optional<Workspace> workspace_;
    /// They are taken down after the result is out.
    Descriptor last_mounts_;
};

}  // namespace

ExitStatus run_job(const Job& job) {
    ::umask(022);
    const ScratchDir scratch(job.output.parent_path(), "partial");
    const fs::path output = scratch.path() / "output";
    Build build(job, output);
    const JobResult result = build.run();
    write_file(output / result_file, to_json(result));
    // If the job ran twice, the first result stands.
    if (::rename(output.c_str(), job.output.c_str()) != 0 && errno != ENOTEMPTY && errno != EEXIST) {
        throw system_error("publish the result", job.output);
    }
    // Removing a large tree takes long, so the scheduler is told first, by the end of our output.
    ::close(STDOUT_FILENO);
    return result.outcome == JobOutcome::built || result.outcome == JobOutcome::needs_more ? ExitStatus::done
           : result.outcome == JobOutcome::machine_fault                                   ? ExitStatus::machine_lacks
                                                                                           : ExitStatus::failed;
}

ExitStatus prepare_root(const Job& job) {
    ::umask(022);
    // The builds that run now come first. One that needs this very root waits for it, so not by too much.
    [[maybe_unused]] const int niceness = ::nice(10);
    const RootsDir roots(job.roots_dir);
    layout_with(Base(roots, job.base), job.packages);
    return ExitStatus::done;
}

ExitStatus open_shell(const Job& job) {
    ::umask(022);
    Workspace workspace(job);
    if (workspace.use_kept_tree()) {
        log::info("{} holds the tree that the last build of {} left; changes to it stay.", build_home.string(),
                  job.name);
    } else {
        workspace.stage();
    }
    log::info("To build by hand: rpmbuild --nodeps -ba {}", workspace.spec());
    RootLayout layout = workspace.layout();
    layout.interactive = true;
    layout.other_users = OtherUsers::can_be_given_files;
    const char* terminal = std::getenv("TERM");
    layout.environment.push_back(fmt::format("TERM={}", terminal != nullptr ? terminal : "dumb"));
    // Ctrl-C is for the shell.
    std::signal(SIGINT, SIG_IGN);
    const auto result =
        Sandbox(layout, workspace.after_login({"sh", "-c", "command -v bash >/dev/null && exec bash; exec sh"}))
            .finish([](std::string_view /*text*/) {});
    return result.status == 0 ? ExitStatus::done : ExitStatus::failed;
}

}  // namespace strata
