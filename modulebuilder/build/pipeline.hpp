#pragma once

#include "modulebuilder/build/buildroot.hpp"
#include "toolkit/repos/signer.hpp"
#include "toolkit/state/build_dir.hpp"
#include "toolkit/util/cli.hpp"
#include "toolkit/util/process.hpp"

namespace strata::modules {

/// The pipeline's options that hold for every component.
std::vector<Option> pipeline_options();

struct PipelineSettings {
    /// `for_scheduler` are further options of the scheduler, which are passed on as they are.
    PipelineSettings(const Arguments& arguments, Strings for_scheduler, const fs::path& state_dir);

    /// The options that name a platform's base and repositories, then those for every stage.
    Strings words_for(const PlatformConfig& platform, const std::string& arch) const;
    /// The files and folders that the options name.
    std::vector<fs::path> paths() const;

    /// For every stage, and for the scheduler alone.
    Strings common;
    Strings scheduler;
    std::string parse_timeout;
    /// For the finished module. The components' own runs sign nothing.
    std::optional<Signer> signer;
    /// Whether the command line names a base, which then overrides the platform's.
    bool has_base = false;

    /// How many packages one module builds at a time.
    size_t jobs = 1;
};

/// A set of components that are built side by side for one architecture, none of them seeing another.
struct PipelineRequest {
    /// Keeps what the pipeline needs in order to resume.
    fs::path folder;
    std::string arch;
    /// By component: a folder with a spec and its sources, or an SRPM.
    std::map<std::string, fs::path> sources;
    RootContent content;
    PlatformConfig platform;
    size_t jobs = 1;
};

struct ComponentOutcome {
    /// Empty if it was built, or if its spec excludes the architecture.
    std::string failure;
    std::vector<BuiltRpm> rpms;
    std::vector<fs::path> logs;
};

/// One pass of the stages from specreader to scheduler, as child processes.
class PipelineRun {
public:
    PipelineRun(PipelineRequest request, const PipelineSettings& settings);
    PipelineRun(const PipelineRun&) = delete;
    PipelineRun& operator=(const PipelineRun&) = delete;
    /// Lets a running stage end its jobs first.
    ~PipelineRun();

    const PipelineRequest& request() const { return request_; }
    /// Becomes readable when `advance` has something to do.
    int descriptor() const { return stage_->end_descriptor(); }
    /// Starts the next stage; true after the last. Throws if the machine cannot build at all.
    bool advance();
    const std::map<std::string, ComponentOutcome>& outcomes() const { return outcomes_; }

private:
    fs::path place_of(const std::string& component) const;
    /// Whether a path, or a log with paths in it, names a file of the component.
    bool mentions(std::string_view text, const std::string& component) const;
    BuildDir build_dir() const { return BuildDir(request_.folder / "build"); }
    fs::path stage_log() const;
    void start();
    void start_stage();
    /// A spec that does not parse stops a whole stage. It fails alone, and the others start again.
    void set_culprits_aside(int status);
    void collect();

    PipelineRequest request_;
    const PipelineSettings& settings_;
    size_t stage_number_ = 0;
    std::optional<Child> stage_;
    std::map<std::string, ComponentOutcome> outcomes_;
};

}  // namespace strata::modules
