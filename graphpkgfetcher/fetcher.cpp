#include "graphpkgfetcher/fetcher.hpp"

#include <algorithm>
#include <set>

#include "toolkit/graph/algorithms.hpp"
#include "toolkit/graph/graph_file.hpp"
#include "toolkit/protocol/coming_downloads.hpp"
#include "toolkit/report/run.hpp"
#include "toolkit/repos/sources.hpp"
#include "toolkit/resolve/delta.hpp"
#include "toolkit/resolve/resolver.hpp"
#include "toolkit/rpm/bad_specs.hpp"
#include "toolkit/state/stage_memo.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

struct Lack {
    std::string message;
    /// The remote node that nothing meets, or the build that lacks a source.
    std::optional<NodeId> node;
};

void tell_remarks(const RootSupply& supply) {
    for (const auto& remark : supply.remarks_on_base()) {
        log::warn("{}", remark);
    }
}

/// Signatures are part of build keys, so they are updated here, and for built specs too.
bool updates_signatures(const Settings& settings) {
    return settings.fetch.signature_handling == SignatureHandling::update;
}

bool needs_answers(const Settings& settings) {
    return settings.stop_on_fetch_fail || updates_signatures(settings);
}

bool leaves_downloads(const Settings& settings) {
    return !needs_answers(settings) && settings.given.flag("leave-downloads");
}

class Fetcher {
public:
    Fetcher(const Settings& settings, BuildDir& build_dir, Graph& graph)
        : settings_(settings),
          graph_(graph),
          adjacency_(adjacency_of(graph)),
          stores_(settings, build_dir, graph.specs, RootSupply::View::fresh),
          outer_(stores_.providers()),
          resolver_(outer_),
          delta_(delta_specs(settings, graph.specs, stores_.supply.repositories())) {
        // What a repository has built needs no root.
        std::ranges::for_each(delta_, [&](const auto& entry) { adjacency_[entry.first].clear(); });
        for (const auto& spec : graph.specs) {
            guesses_.insert(spec.guesses.begin(), spec.guesses.end());
        }
    }

    ExitStatus run() {
        tell_remarks(stores_.supply);
        const std::vector<bool> wanted = reachable_from(adjacency_, goals());
        std::vector<NodeId> coming;
        for (SpecId id = 0; id < graph_.specs.size(); ++id) {
            if (wanted[id] && will_be_built(id)) {
                coming.push_back(id);
            }
        }
        const std::vector<bool> in_a_root = reachable_from(adjacency_, coming);
        for (NodeId id = 0; id < graph_.nodes.size(); ++id) {
            if (graph_.nodes[id].type == NodeType::remote && !graph_.nodes[id].spec && wanted[id]) {
                resolve(id, in_a_root[id]);
            }
        }
        if (!settings_.dry_run) {
            download(coming);
        }
        stores_.digests.save();
        if (failures_.empty() || !settings_.stop_on_fetch_fail) {
            return ExitStatus::done;
        }
        for (const auto& failure : failures_) {
            log::error("{}", failure.message);
        }
        write_plan(coming);
        log::error(
            "stopped, since STOP_ON_FETCH_FAIL is y\n  Supply what is missing, or set it to n to build the rest.");
        return ExitStatus::failed;
    }

    void save(const StageMemo& memo) {
        memo.save(has_resolved_ ? StageMemo::Reach::leftovers : StageMemo::Reach::base, stores_);
    }

private:
    std::vector<NodeId> goals() {
        const auto ignored = find_specs(graph_.specs, settings_.ignore_list, "PACKAGE_IGNORE_LIST");
        ignored_.insert(ignored.begin(), ignored.end());
        const auto forced = find_specs(graph_.specs, settings_.rebuild_list, "PACKAGE_REBUILD_LIST");
        forced_.insert(forced.begin(), forced.end());
        auto listed = find_specs(graph_.specs, settings_.build_list, "PACKAGE_BUILD_LIST");
        std::vector<NodeId> nodes;
        for (NodeId id = 0; id < graph_.nodes.size(); ++id) {
            const Node& node = graph_.nodes[id];
            if (node.type != NodeType::remote && node.spec && !ignored_.contains(*node.spec) &&
                (listed.empty() || forced_.contains(*node.spec) || std::ranges::binary_search(listed, *node.spec))) {
                nodes.push_back(id);
            }
        }
        return nodes;
    }

    bool will_be_built(SpecId id) {
        const Spec& spec = graph_.specs[id];
        const Publication* publication = stores_.out_dir.publication_of(spec);
        const bool is_current =
            publication != nullptr
                ? publication->spec_digest == stores_.digests.of(spec.path)
                : fs::exists(rpms_dir(settings_.out_dir) / spec.packages[0].arch / spec.packages[0].file_name());
        return !ignored_.contains(id) && !delta_.contains(id) && spec.fault.empty() &&
               (!is_current || forced_.contains(id) || updates_signatures(settings_));
    }

    void resolve(NodeId id, bool is_in_a_root) {
        has_resolved_ = true;
        Node& node = graph_.nodes[id];
        const Dependency& wanted = node.capability;
        const ChoiceRules rules{&settings_.prefer};
        const Formula formula = Formula::of(wanted);
        const Offers choices = resolver_.first_choices(formula, no_specs_, rules);
        const bool may_be_local = guesses_.contains(wanted.name);
        if (!choices.empty()) {
            node.state = NodeState::cached;
            node.provider = Candidates(no_specs_, outer_, rules).describe(choices[0]);
        } else if (is_in_a_root && !may_be_local && !wanted.is_rich() && !wanted.may_be_generated()) {
            failures_.push_back(
                {fmt::format("nothing provides {}\n  looked in: {}", wanted.text(), outer_.description), id});
        }
        if (is_in_a_root && !may_be_local && std::ranges::count(choices, Tier::repository, &Offer::tier) > 0) {
            add_closure(choices);
        }
    }

    /// Whatever a local spec declares is left out, since that comes first.
    void add_closure(Offers pending) {
        if (declared_.empty()) {
            for (const auto& node : graph_.nodes) {
                declared_.insert(node.type == NodeType::run ? node.capability.name : "");
            }
        }
        while (!pending.empty()) {
            const Offer offer = pending.back();
            pending.pop_back();
            if (offer.outside == nullptr || !seen_.insert(offer.outside).second) {
                continue;
            }
            rpms_.push_back(offer.outside);
            for (const auto& formula : formulas_of(offer.package->requirements)) {
                if (!declared_.contains(formula.plain.name) && !guesses_.contains(formula.plain.name) &&
                    !meets(*offer.package, formula)) {
                    std::ranges::copy(resolver_.first_choices(formula, no_specs_, {&settings_.prefer}),
                                      std::back_inserter(pending));
                }
            }
        }
    }

    /// A failure here is the scheduler's to report, as that package's, unless the user wants to stop at once.
    void download(const std::vector<NodeId>& coming) {
        std::vector<const Spec*> specs;
        std::ranges::transform(coming, std::back_inserter(specs), [&](NodeId id) { return &graph_.specs[id]; });
        if (leaves_downloads(settings_)) {
            leave_downloads(specs);
            return;
        }
        Sources sources(settings_, stores_.build_dir.downloads());
        sources.prefetch(specs);
        stores_.supply.repositories().prefetch(rpms_);
        if (!needs_answers(settings_)) {
            return;
        }
        const auto attempt = [&](std::optional<NodeId> node, const auto& fetch) {
            try {
                fetch();
            } catch (const Error& error) {
                failures_.push_back({error.what(), node});
            }
        };
        for (const NodeId id : coming) {
            attempt(id, [&] { sources.fetch(graph_.specs[id]); });
        }
        for (const OutsidePackage* rpm : rpms_) {
            attempt(std::nullopt, [&] { stores_.supply.repositories().file_of(*rpm); });
        }
    }

    void leave_downloads(const std::vector<const Spec*>& specs) const {
        ComingDownloads coming;
        for (const Spec* spec : specs) {
            coming.specs.insert(coming.specs.end(), spec->sources.empty() ? 0 : 1, spec->path);
        }
        std::ranges::for_each(
            rpms_, [&](const OutsidePackage* rpm) { coming.rpms[rpm->package.content] = rpm->package.name; });
        const fs::path file = stores_.build_dir.path_of(CacheFile::coming_downloads);
        coming.specs.empty() && coming.rpms.empty() ? fs::remove(file) : write_file(file, to_json(coming));
    }

    /// So that `blockers` can tell of a run that ends here.
    void write_plan(const std::vector<NodeId>& coming) {
        Run run;
        for (const NodeId id : coming) {
            const Spec& spec = graph_.specs[id];
            RunRow& row = run.rows.emplace_back(RunRow{.package = spec.srpm_name(),
                                                       .name = spec.name,
                                                       .spec_path = spec.path,
                                                       .reason = "STOP_ON_FETCH_FAIL stopped the run"});
            for (const auto& [message, node] : failures_) {
                if (node && (node == id || std::ranges::count(adjacency_[id], *node) > 0)) {
                    row.reason = row.details.empty() ? message.substr(0, message.find('\n')) : row.reason;
                    row.details += message + '\n';
                }
            }
        }
        std::ranges::sort(run.rows, {}, &RunRow::package);
        write_file(stores_.build_dir.claim(stores_.build_dir.path_of(Artifact::plan)), to_json(run));
    }

    const Settings& settings_;
    Graph& graph_;
    Adjacency adjacency_;
    Stores stores_;
    OuterProviders outer_;
    Resolver resolver_;
    DeltaSpecs delta_;
    NoProviders no_specs_;
    std::set<SpecId> ignored_;
    std::set<SpecId> forced_;
    std::set<std::string> guesses_;
    std::set<std::string> declared_;
    std::set<const OutsidePackage*> seen_;
    std::vector<const OutsidePackage*> rpms_;
    std::vector<Lack> failures_;
    bool has_resolved_ = false;
};

}  // namespace

ExitStatus make_cached_graph(const Settings& settings, const std::vector<std::string>& words) {
    BuildDir build_dir(settings);
    const fs::path input = build_dir.input(settings.given, Artifact::graph);
    const fs::path output = build_dir.output(settings.given, Artifact::cached_graph);
    const StageMemo memo(settings, build_dir, CacheFile::last_cached_graph, words, {input, output});
    // The list of downloads is only a head start for the scheduler, which fetches whatever it lacks.
    const bool may_remember =
        leaves_downloads(settings) && !settings.given.flag("last-stage") && fs::is_regular_file(input);
    if (may_remember && memo.is_current(RootSupply::View::fresh, tell_remarks)) {
        return ExitStatus::done;
    }
    Graph graph = read_graph(input);
    Fetcher fetcher(settings, build_dir, graph);
    const ExitStatus status = fetcher.run();
    write_graph(output, graph);
    if (may_remember && fs::is_regular_file(output)) {
        fetcher.save(memo);
    }
    if (settings.given.flag("last-stage")) {
        refuse_bad_specs(graph.specs, settings.asked_names(), graph.specs.size());
    }
    return status;
}

}  // namespace strata
