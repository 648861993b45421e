#include "grapher/grapher.hpp"

#include <algorithm>
#include <numeric>

#include "grapher/cycles.hpp"
#include "grapher/link.hpp"
#include "grapher/tree_reader.hpp"
#include "toolkit/graph/graph_file.hpp"
#include "toolkit/rpm/bad_specs.hpp"
#include "toolkit/state/stage_memo.hpp"
#include "toolkit/util/log.hpp"

namespace strata {
namespace {

class Grapher {
public:
    Grapher(const Settings& settings, const std::vector<std::string>& words)
        : settings_(settings),
          build_dir_(settings),
          input_(build_dir_.input(settings.given, Artifact::specs)),
          output_(build_dir_.output(settings.given, Artifact::graph)),
          memo_(settings, build_dir_, CacheFile::last_graph, words, {input_, output_, settings.toolchain_manifest}) {}

    void run() {
        const bool may_remember = fs::is_regular_file(input_) && !settings_.is_base_stage;
        if (may_remember && is_as_before()) {
            return;
        }
        try {
            make_graph([&] {
                return Surroundings{stores().providers(), [&](SpecId spec) { return existing_packages(spec); }};
            });
        } catch (const Error& error) {
            if (!has_looked_outside_) {
                throw;
            }
            // A fault of the specs is thrown again here. One of the base or a repository is the next stage's to report.
            follows_from_out_dir_ = true;
            make_graph([] { return Surroundings{{}, [](SpecId /*spec*/) { return std::vector<const Package*>(); }}; });
            log::warn("the graph follows from the specs alone: {}", error.cause());
        }
        log::show_status("");
        if (!settings_.keeps_going) {
            refuse_faults({});
        }
        write_graph(output_, graph_);
        if (settings_.given.flag("last-stage")) {
            refuse_faults(settings_.asked_names());
        }
        if (may_remember && !follows_from_out_dir_ && fs::is_regular_file(output_) && build_dir_.is_ours()) {
            stores_ ? memo_.save(StageMemo::Reach::leftovers, *stores_) : memo_.save();
        }
        log::debug("Graphed {} specs as {} nodes", graph_.specs.size(), graph_.nodes.size());
    }

private:
    bool is_as_before() const {
        try {
            return memo_.is_current(RootSupply::View::as_before);
        } catch (const Error& error) {
            log::debug("{}", error.what());
            return false;
        }
    }

    void refuse_faults(const std::vector<std::string>& names) const {
        refuse_bad_specs(graph_.specs, names, graph_.specs.size());
        if (cycle_error_) {
            throw *cycle_error_;
        }
    }

    const std::vector<Spec>& specs() {
        if (!std::exchange(has_read_specs_, true)) {
            graph_ = read_specs_to_graph(input_, settings_);
        }
        return graph_.specs;
    }

    Stores& stores() {
        if (!stores_) {
            const auto& tree = specs();
            has_looked_outside_ = true;
            stores_.emplace(settings_, build_dir_, tree, RootSupply::View::as_before);
        }
        return *stores_;
    }

    std::vector<const Package*> existing_packages(SpecId spec) {
        follows_from_out_dir_ = true;
        std::vector<const Package*> packages;
        std::ranges::transform(stores().existing_rpms(graph_.specs[spec]), std::back_inserter(packages),
                               &ExistingRpm::package);
        // A seed that is damaged costs its own cycle, which the scheduler reports. It is no reason to stop the run.
        for (const Package& declared : graph_.specs[spec].packages) {
            if (stores().leftovers.has_unreadable(declared.name)) {
                packages.push_back(&declared);
            }
        }
        return packages;
    }

    /// Where a cycle stops the run before any build, these are the specs that it must stand in the way of.
    std::vector<SpecId> essential_specs() const {
        if (settings_.is_base_stage || settings_.given.flag("leave-cycles") || settings_.fetch.names_a_repository() ||
            !settings_.worker_tar.empty()) {
            return {};
        }
        std::vector<SpecId> all(graph_.specs.size());
        std::iota(all.begin(), all.end(), 0);
        auto names = settings_.build_list;
        std::ranges::copy(settings_.rebuild_list, std::back_inserter(names));
        // The next stage reports an unknown name.
        try {
            return settings_.build_list.empty() ? all : find_specs(graph_.specs, names, "PACKAGE_BUILD_LIST");
        } catch (const Error&) {
            return {};
        }
    }

    void make_graph(std::function<Surroundings()> open_surroundings) {
        ChooserOptions options{.prefer = settings_.prefer,
                               .cycle_breaks = settings_.cycle_breaks,
                               .in_every_root = requirements_named(settings_.base_packages),
                               .ignored = find_specs(specs(), settings_.ignore_list, "PACKAGE_IGNORE_LIST"),
                               .has_repositories = settings_.fetch.names_a_repository(),
                               .open_surroundings = std::move(open_surroundings)};
        Chooser chooser(graph_.specs, std::move(options));
        graph_.nodes.clear();
        link_specs(graph_, chooser);
        cycle_error_ = cut_build_cycles(graph_, chooser, essential_specs());
        merge_run_cycles(graph_);
    }

    const Settings& settings_;
    BuildDir build_dir_;
    fs::path input_;
    fs::path output_;
    StageMemo memo_;
    Graph graph_;
    std::optional<Stores> stores_;
    std::optional<Error> cycle_error_;
    bool has_read_specs_ = false;
    bool has_looked_outside_ = false;
    /// The specs' own RPMs come and go without the memo's knowledge.
    bool follows_from_out_dir_ = false;
};

}  // namespace

void make_graph_file(const Settings& settings, const std::vector<std::string>& words) {
    Grapher(settings, words).run();
}

}  // namespace strata
