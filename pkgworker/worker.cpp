#include "pkgworker/worker.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "pkgworker/build_log.hpp"
#include "pkgworker/rereading.hpp"
#include "pkgworker/tests_in_build.hpp"
#include "toolkit/root/layer_limit.hpp"
#include "toolkit/root/layers.hpp"
#include "toolkit/rpm/header.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/hash.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;
using Words = std::vector<std::string>;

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
            result_.section = "sources";
            workspace_->stage();
            build();
        } catch (const Error& error) {
            fail(error.status() == ExitStatus::machine_lacks ? JobOutcome::machine_fault : JobOutcome::failed,
                 error.what());
        } catch (const fs::filesystem_error& error) {
            const bool missing = error.code() == std::errc::no_such_file_or_directory;
            fail(missing ? JobOutcome::failed : JobOutcome::machine_fault, as_error(error).what());
        }
        if (result_.outcome == JobOutcome::machine_fault) {
            // On a full disk, this makes room for the result.
            workspace_.reset();
        }
        result_.milliseconds = std::max<int64_t>(elapsed().count(), 1);
        return result_;
    }

    /// Removes what the build has written, and lets go of its layers.
    void tidy() {
        workspace_.reset();
        keep_layers_within(RootsDir(job_.roots_dir), static_cast<uint64_t>(job_.cache_limit));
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

    void build() {
        if (!root_has_all() || !(can_test_in_build_ ? builds_with_tests() : rpmbuild(build_options()))) {
            return;
        }
        collect();
        result_.outcome = JobOutcome::built;
        result_.section.clear();
        if (result_.tests && result_.tests->outcome != JobOutcome::built) {
            return;
        }
        if (job_.keep_tree) {
            workspace_->keep_tree();
        } else if (job_.kind == JobKind::build) {
            workspace_->drop_kept_tree();
        }
    }

    /// False if the job ends here.
    bool root_has_all() {
        const auto* met = job_.met_requirements ? &*job_.met_requirements : nullptr;
        if (job_.met_when_read_again) {
            const auto again = settled_rereading();
            if (!again) {
                return false;
            }
            result_.has_check = again->has_check;
            can_test_in_build_ = again->can_test_in_build;
            met = again->generates_requires ? &*job_.met_when_read_again : nullptr;
        }
        return met == nullptr || generated_requirements_are_met(*met);
    }

    Words build_options() const {
        return job_.kind == JobKind::source ? Words{"-bs"}
               : job_.kind == JobKind::test ? Words{"-bi"}
               : job_.check_is_gate         ? Words{"-ba", "--noclean"}
                                            : Words{"-ba", "--nocheck", "--noclean"};
    }

    /// Whether the build has succeeded, whatever has become of the tests.
    bool builds_with_tests() {
        using Stage = TestsInBuild::Stage;
        const TestsInBuild tests(job_, *workspace_);
        RootLayout layout = workspace_->layout();
        layout.other_users = OtherUsers::can_be_given_files;
        const auto command = rpmbuild_command({"-ba", "--noclean", TestsInBuild::rpmbuild_option()});
        const SandboxResult ended = run_in(layout, tests.body(command));
        const auto [stage, test_result] = tests.report();
        const bool was_ended = ended.timed_out || ended.passed_memory_limit;
        result_.tests = test_result;
        if (stage == Stage::in_tests && !test_result && was_ended) {
            result_.tests = {outcome_of_failure(ended), failure_in(ended), elapsed().count()};
        }
        if (result_.tests && result_.tests->outcome != JobOutcome::built) {
            workspace_->keep_tree(stage == Stage::after_tests ? TestsInBuild::tested_tree() : build_home);
        }
        if (!log_.has_come_to_check() || (stage == Stage::after_tests && !was_ended)) {
            const bool is_built = succeeded(ended);
            if (!is_built && test_result) {
                result_.message += "\nWhat %check changed is not packed. If %files needs that, use RUN_CHECK=gate.";
            }
            return is_built;
        }
        // The tests have passed a limit or ended rpmbuild, or the spec has its own way to run them.
        log_.add("The tests may have changed this build, so it starts again without them.\n");
        log_.forget_sections();
        start_ = Clock::now();
        workspace_.emplace(job_).stage();
        return root_has_all() && rpmbuild(build_options());
    }

    /// Also writes it to the log.
    Words rpmbuild_command(Words command) {
        command.insert(command.begin(), {"rpmbuild", "--nodeps"});
        if (!job_.target_arch.empty()) {
            command.push_back("--target=" + job_.target_arch);
        }
        command.push_back(workspace_->spec());
        log_.add(join(command, " ") + "\n");
        return command;
    }

    bool rpmbuild(Words options, int also_fine = 0) {
        const SandboxBody body = workspace_->after_login(rpmbuild_command(std::move(options)));
        return succeeded(run_in(workspace_->layout(), body), also_fine);
    }

    SandboxResult run_in(const RootLayout& layout, const SandboxBody& body) {
        const auto limit = job_.time_limit() ? std::optional(*job_.time_limit() - elapsed()) : std::nullopt;
        const SandboxResult ended = Sandbox(layout, body).finish([&](std::string_view text) { log_.add(text); }, limit);
        result_.peak_memory = std::max(result_.peak_memory, ended.peak_memory);
        result_.cpu_milliseconds += ended.cpu_milliseconds;
        result_.section = log_.section() == "%buildrequires" ? "%generate_buildrequires" : log_.section();
        return ended;
    }

    /// Otherwise the job has failed.
    bool succeeded(const SandboxResult& ended, int also_fine = 0) {
        const std::string cause = failure_in(ended, also_fine);
        if (cause.empty()) {
            workspace_->check_home();
            return true;
        }
        result_.section = cause == log_.printed_failure() ? "%check" : result_.section;
        fail(outcome_of_failure(ended), log_.with_remedy(cause, !ended.had_other_users && job_.user.empty()));
        if (result_.outcome != JobOutcome::machine_fault) {
            workspace_->keep_tree();
        }
        return false;
    }

    static JobOutcome outcome_of_failure(const SandboxResult& ended) {
        return ended.timed_out ? JobOutcome::timed_out : JobOutcome::failed;
    }

    /// Empty if there is none.
    std::string failure_in(const SandboxResult& ended, int also_fine = 0) const {
        if (ended.timed_out) {
            return fmt::format("timed out after {} s (PACKAGE_BUILD_TIMEOUT)", job_.timeout_seconds);
        }
        if (ended.passed_memory_limit) {
            return fmt::format(
                "it took more than {} MiB of memory (BUILD_MEMORY_LIMIT)\n"
                "Raise the limit, or have the spec run fewer jobs at a time.",
                job_.memory_limit >> 20);
        }
        return ended.status != 0 && ended.status != also_fine
                   ? fmt::format("rpmbuild ended with status {}", ended.status)
                   : log_.printed_failure();
    }

    bool are_met(const Dependencies& asked, const Dependencies& met, const Dependencies& conflicts = {}) {
        Dependencies new_conflicts;
        std::ranges::set_difference(conflicts, job_.known_conflicts, std::back_inserter(new_conflicts));
        if (std::ranges::includes(met, asked) && new_conflicts.empty()) {
            return true;
        }
        result_.outcome = JobOutcome::needs_more;
        result_.generated_requirements = asked;
        result_.generated_conflicts = std::move(new_conflicts);
        return false;
    }

    /// Nothing if the job ends here. What is still missing may define a missing macro, so requirements come first.
    std::optional<Rereading> settled_rereading() {
        const Descriptor answer = memory_file();
        if (!succeeded(run_in(workspace_->layout(), read_again(job_, *workspace_, answer)))) {
            return std::nullopt;
        }
        auto again = from_json<Rereading>(read_back(answer), {});
        if (!are_met(again.requirements, *job_.met_when_read_again, again.conflicts)) {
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

    bool generated_requirements_are_met(const Dependencies& met) {
        if (!rpmbuild({"-br", "--nocheck"}, status_of_generated_requirements)) {
            return false;
        }
        Dependencies asked;
        for (const auto& file : rpms_below(workspace_->home() / "SRPMS")) {
            asked = read_package(file).requirements;
            fs::remove(file);
        }
        return are_met(asked, met);
    }

    void collect() {
        result_.section = "packaging";
        for (const char* folder : {"RPMS", "SRPMS"}) {
            for (const auto& file : rpms_below(workspace_->home() / folder)) {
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
    bool can_test_in_build_ = false;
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
    try {
        build.tidy();
    } catch (const std::exception& problem) {
        log::debug("the next job will keep the limit: {}", problem.what());
    }
    return result.outcome == JobOutcome::built || result.outcome == JobOutcome::needs_more ? ExitStatus::done
           : result.outcome == JobOutcome::machine_fault                                   ? ExitStatus::machine_lacks
                                                                                           : ExitStatus::failed;
}

ExitStatus prepare_root(const Job& job) {
    ::umask(022);
    // The builds that run now come first. One that needs this very root waits for it, so not by too much.
    [[maybe_unused]] const int niceness = ::nice(10);
    const RootsDir roots(job.roots_dir);
    layout_with(Base(roots, job.base), job.packages, job.time_limit());
    keep_layers_within(roots, static_cast<uint64_t>(job.cache_limit));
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
