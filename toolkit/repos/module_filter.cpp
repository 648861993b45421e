#include "toolkit/repos/module_filter.hpp"

#include <algorithm>
#include <set>

#include "toolkit/rpm/solv.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

using ModuleBuilds = std::vector<const ModuleBuild*>;
using StreamsByModule = std::map<std::string, std::string>;

/// Every repository is taken to be for the platform that is built for.
constexpr std::string_view platform_module = "platform";

std::string stream_label(const ModuleBuild& build) {
    return build.name + ':' + build.stream;
}

/// The builds of one line are versions of each other, and are active together.
std::string line_of(const ModuleBuild& build, const ModuleBuilds& all) {
    const auto needs_of = [](const ModuleBuild& item) {
        std::string text;
        for (auto [module, streams] : item.needs) {
            std::ranges::sort(streams);
            text += module == platform_module ? "" : fmt::format("{}:[{}];", module, join(streams, ","));
        }
        return text;
    };
    const auto with_context = std::ranges::find_if(all, [&](const ModuleBuild* other) {
        return build.has_static_context ? other == &build
                                        : other->has_static_context && other->name == build.name &&
                                              other->stream == build.stream && needs_of(*other) == needs_of(build);
    });
    return stream_label(build) + ':' + (with_context != all.end() ? (*with_context)->context : needs_of(build));
}

/// The later word counts, and two of one date that differ leave no default.
StreamsByModule default_streams(const std::vector<const ModuleMetadata*>& metadata) {
    std::map<std::string, DefaultStream> latest;
    std::set<std::string> disputed;
    for (const ModuleMetadata* repository : metadata) {
        for (const auto& given : repository->defaults) {
            DefaultStream& known = latest.try_emplace(given.module, given).first->second;
            if (given.modified > known.modified || (given.modified == known.modified && known.stream.empty())) {
                known = given;
                disputed.erase(given.module);
            } else if (given.modified == known.modified && !given.stream.empty() && given.stream != known.stream) {
                disputed.insert(given.module);
            }
        }
    }
    StreamsByModule streams;
    for (const auto& [module, known] : latest) {
        if (!known.stream.empty() && !disputed.contains(module)) {
            streams[module] = known.stream;
        }
    }
    return streams;
}

StreamsByModule enabled_streams(const std::vector<std::string>& words, const ModuleBuilds& builds,
                                const StreamsByModule& defaults) {
    StreamsByModule enabled;
    for (const auto& word : words) {
        const std::string module = word.substr(0, word.find(':'));
        std::vector<std::string> streams;
        for (const ModuleBuild* build : builds) {
            streams.insert(streams.end(), build->name == module ? 1 : 0, build->stream);
        }
        sort_unique(streams);
        if (streams.empty()) {
            throw bad_input("ENABLE_MODULES names '{}', but no repository has that module", word)
                .next("Check the name, and the repositories.");
        }
        const std::string stream = word != module              ? word.substr(module.size() + 1)
                                   : defaults.contains(module) ? defaults.at(module)
                                   : streams.size() == 1       ? streams[0]
                                                               : "";
        if (std::ranges::count(streams, stream) == 0) {
            throw bad_input("ENABLE_MODULES names '{}', which is no stream of that module", word)
                .next(fmt::format("Write {}:STREAM, with one of {}.", module, join(streams, ", ")));
        }
        if (enabled.try_emplace(module, stream).first->second != stream) {
            throw bad_input("ENABLE_MODULES names two streams of {}", module).next("Keep one of them.");
        }
    }
    return enabled;
}

/// The builds as libsolv's packages, each named after its line.
class StreamPool {
public:
    explicit StreamPool(const ModuleBuilds& builds) {
        Repo* repo = repo_create(pool_.get(), "");
        for (const ModuleBuild* build : builds) {
            solvables_.push_back(repo_add_solvable(repo));
            Solvable* solvable = pool_id2solvable(pool_.get(), solvables_.back());
            solvable->name = id_of(line_of(*build, builds));
            solvable->evr = id_of(build->version);
            solvable->arch = ARCH_NOARCH;
            solvable_add_deparray(solvable, SOLVABLE_PROVIDES, id_of(build->name), 0);
            solvable_add_deparray(solvable, SOLVABLE_PROVIDES, id_of(stream_label(*build)), 0);
            solvable_add_deparray(solvable, SOLVABLE_CONFLICTS, id_of(build->name), 0);
            for (const auto& [module, streams] : build->needs) {
                if (module != platform_module) {
                    state_need(solvable, module, streams);
                }
            }
        }
        pool_createwhatprovides(pool_.get());
    }

    /// By build: whether it is active. A default gives way to what is enabled, and to a lack of what it needs.
    std::vector<bool> solve(const StreamsByModule& enabled, const StreamsByModule& defaults) {
        std::vector<Id> jobs;
        for (const auto* wanted : {&enabled, &defaults}) {
            for (const auto& [module, stream] : *wanted) {
                if (const Id id = pool_str2id(pool_.get(), (module + ':' + stream).c_str(), 0); id != 0) {
                    jobs.push_back(SOLVER_INSTALL | SOLVER_SOLVABLE_PROVIDES | (wanted == &defaults ? SOLVER_WEAK : 0));
                    jobs.push_back(id);
                }
            }
        }
        const std::unique_ptr<Solver, void (*)(Solver*)> solver(solver_create(pool_.get()), solver_free);
        Queue queue{jobs.data(), static_cast<int>(jobs.size()), nullptr, 0};
        if (solver_solve(solver.get(), &queue) != 0) {
            throw bad_input("the streams of ENABLE_MODULES cannot be had: {}", solver_problem2str(solver.get(), 1))
                .next("Enable streams that go together, or add the repository that has what they need.");
        }
        std::set<Id> lines;
        for (const Id solvable : solvables_) {
            lines.insert(solver_get_decisionlevel(solver.get(), solvable) > 0 ? pool_->solvables[solvable].name : 0);
        }
        std::vector<bool> active;
        for (const Id solvable : solvables_) {
            active.push_back(lines.contains(pool_->solvables[solvable].name));
        }
        return active;
    }

private:
    Id id_of(const std::string& text) { return pool_str2id(pool_.get(), text.c_str(), 1); }

    void state_need(Solvable* solvable, const std::string& module, const std::vector<std::string>& streams) {
        Id any = 0;
        for (const auto& stream : streams) {
            if (stream.starts_with('-')) {
                solvable_add_deparray(solvable, SOLVABLE_CONFLICTS, id_of(module + ':' + stream.substr(1)), 0);
            } else {
                const Id one = id_of(module + ':' + stream);
                any = any == 0 ? one : pool_rel2id(pool_.get(), any, one, REL_OR, 1);
            }
        }
        solvable_add_deparray(solvable, SOLVABLE_REQUIRES, any != 0 ? any : id_of(module), 0);
    }

    PoolHandle pool_ = make_rpm_pool();
    std::vector<Id> solvables_;
};

}  // namespace

ModuleFilter::ModuleFilter(const std::vector<const ModuleMetadata*>& metadata, const std::vector<std::string>& enabled,
                           const std::string& target_arch) {
    ModuleBuilds builds;
    for (const ModuleMetadata* repository : metadata) {
        for (const auto& build : repository->builds) {
            if (build.arch.empty() || build.arch == "noarch" || build.arch == target_arch) {
                builds.push_back(&build);
            } else {
                std::ranges::for_each(build.rpms, [&](const std::string& rpm) { inactive_rpms_.emplace(rpm, &build); });
            }
        }
    }
    const StreamsByModule defaults = default_streams(metadata);
    const StreamsByModule chosen = enabled_streams(enabled, builds, defaults);
    const auto active = builds.empty() ? std::vector<bool>() : StreamPool(builds).solve(chosen, defaults);
    std::map<std::string, const ModuleBuild*> latest;
    for (size_t index = 0; index < builds.size(); ++index) {
        if (active[index]) {
            const ModuleBuild*& known = latest.try_emplace(builds[index]->name, builds[index]).first->second;
            known = compare_versions(builds[index]->version, known->version) > 0 ? builds[index] : known;
        }
    }
    for (size_t index = 0; index < builds.size(); ++index) {
        for (const std::string_view rpm : builds[index]->rpms) {
            (active[index] ? active_rpms_ : inactive_rpms_).emplace(rpm, builds[index]);
            if (active[index] && !rpm.ends_with(".src") && !rpm.ends_with(".nosrc")) {
                const std::string_view name = rpm.substr(0, name_in_file_name(rpm).size());
                if (std::ranges::count(latest.at(builds[index]->name)->demodularized, name) == 0) {
                    hidden_names_.emplace(name, builds[index]);
                }
            }
        }
    }
}

std::string ModuleFilter::objection_to(const Package& package) const {
    if (inactive_rpms_.empty() && hidden_names_.empty()) {
        return {};
    }
    const std::string rpm =
        fmt::format("{}-{}{}.{}", package.name, package.version.find(':') == std::string::npos ? "0:" : "",
                    package.version, package.arch);
    if (active_rpms_.contains(rpm)) {
        return {};
    }
    if (const auto owner = inactive_rpms_.find(rpm); owner != inactive_rpms_.end()) {
        return "is hidden without ENABLE_MODULES=" + stream_label(*owner->second);
    }
    for (const auto& provide : package.provides) {
        if (const auto owner = hidden_names_.find(provide.name); owner != hidden_names_.end()) {
            return fmt::format("is hidden by the module {}, unless its repository has module_hotfixes=1",
                               stream_label(*owner->second));
        }
    }
    return {};
}

}  // namespace strata
