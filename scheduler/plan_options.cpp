#include "scheduler/plan_options.hpp"

#include <algorithm>

#include "scheduler/durations.hpp"
#include "scheduler/plan/priority.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

struct OrderFile {
    int64_t format = 1;
    std::map<std::string, std::vector<std::string>> after;

    static void fields(auto& self, auto&& field) {
        field("Format", self.format);
        field("After", self.after);
    }
};

Adjacency read_order(const fs::path& file, const std::vector<Spec>& specs) {
    const auto order = from_json<OrderFile>(read_text(file), file);
    check_format(order.format, 1, file);
    std::map<std::string, std::vector<SpecId>> known;
    const auto named = [&](const std::string& name) -> const std::vector<SpecId>& {
        const auto [entry, is_new] = known.try_emplace(name);
        for (SpecId id = 0; is_new && id < specs.size(); ++id) {
            if (specs[id].name == name) {
                entry->second.push_back(id);
            }
        }
        return entry->second.empty() ? entry->second = find_specs(specs, {name}, file.string()) : entry->second;
    };
    Adjacency after(specs.size());
    for (const auto& [name, earlier] : order.after) {
        for (const SpecId id : named(name)) {
            for (const auto& other : earlier) {
                std::ranges::copy(named(other), std::back_inserter(after[id]));
            }
        }
    }
    for (const auto& component : strong_components(after)) {
        if (is_cycle(after, component)) {
            throw bad_input("{} comes after itself", specs[component[0]].name)
                .at(file)
                .next("Remove one step of the loop.");
        }
    }
    return after;
}

SpecId shown_spec(const std::vector<Spec>& specs, const std::string& name) {
    const auto found = find_specs(specs, {name}, "PACKAGE");
    if (found.size() > 1) {
        std::vector<std::string> names;
        std::ranges::transform(found, std::back_inserter(names), [&](SpecId id) { return specs[id].srpm_name(); });
        throw bad_input("PACKAGE={} names {} builds: {}", name, found.size(), join(names, ", "))
            .next("Name one of them.");
    }
    return found.at(0);
}

}  // namespace

PlanOptions plan_options(Books books, const Graph& graph, DiskLedger& ledger) {
    const Settings& settings = books.settings;
    const SchedulerOptions& options = books.options;
    PlanOptions result{.ignored = find_specs(graph.specs, settings.ignore_list, "PACKAGE_IGNORE_LIST"),
                       .priorities = critical_path_priorities(graph, expected_durations(books, ledger)),
                       .in_every_root = requirements_named(settings.base_packages),
                       .prefer = settings.prefer,
                       .cycle_breaks = settings.cycle_breaks,
                       .delta = delta_specs(settings, graph.specs, books.stores.supply.repositories()),
                       .blind_tries = options.provider_search_limit};
    const auto forced = find_specs(graph.specs, settings.rebuild_list, "PACKAGE_REBUILD_LIST");
    const auto listed = find_specs(graph.specs, settings.build_list, "PACKAGE_BUILD_LIST");
    for (const SpecId id : result.ignored) {
        if (std::ranges::binary_search(forced, id)) {
            throw bad_input("{} is in PACKAGE_REBUILD_LIST and in PACKAGE_IGNORE_LIST", graph.specs[id].name)
                .next("Remove it from one.");
        }
    }
    if (!settings.is_base_stage) {
        find_specs(graph.specs, settings.cycle_breaks, "BREAK_CYCLES_AT");
        find_specs(graph.specs, settings.networked_specs, "BUILD_NETWORK");
    }
    if (settings.is_base_stage) {
        result.goals.emplace();
    } else if (!options.hold.empty()) {
        result.goals = std::vector{find_specs(graph.specs, {options.hold}, "PACKAGE").back()};
        result.delta.erase(result.goals->front());
    } else if (!options.shown.empty()) {
        result.goals = std::vector{shown_spec(graph.specs, options.shown)};
        result.delta.erase(result.goals->front());
        std::erase(result.ignored, result.goals->front());
    } else if (!listed.empty()) {
        std::set<SpecId> goals(listed.begin(), listed.end());
        goals.insert(forced.begin(), forced.end());
        for (const SpecId id : find_specs(graph.specs, settings.test_run_list, "TEST_RUN_LIST")) {
            if (settings.run_check) {
                goals.insert(id);
            }
        }
        result.goals.emplace(goals.begin(), goals.end());
    }
    const bool has_test_jobs = settings.run_check && !settings.check_is_gate && options.hold.empty();
    for (SpecId id = 0; has_test_jobs && id < graph.specs.size(); ++id) {
        if (graph.specs[id].is_chosen_by(settings.test_run_list)) {
            result.tested.push_back(id);
        }
    }
    if (options.use_ccache) {
        result.in_every_root.push_back({"/usr/bin/ccache"});
    }
    if (!options.order_file.empty()) {
        result.after = read_order(options.order_file, graph.specs);
    }
    return result;
}

}  // namespace strata
