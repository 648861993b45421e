#include "scheduler/runner/slurm_arches.hpp"

#include <algorithm>

#include "toolkit/config/settings.hpp"
#include "toolkit/root/emulation.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/process.hpp"
#include "toolkit/util/text.hpp"

namespace strata {

NodeArches parse_node_arches(std::string_view output) {
    NodeArches arches;
    for (const auto& line : split_lines(output)) {
        std::map<std::string, std::string> fields;
        for (const auto& word : split_words(line)) {
            fields.emplace(word.substr(0, word.find('=')), word.substr(word.find('=') + 1));
        }
        const auto features = split_words(fields["AvailableFeatures"], ",");
        const auto named = std::ranges::find_if(features, architecture_named);
        if (const std::string arch = named != features.end() ? *named : fields["Arch"]; !arch.empty()) {
            arches[fields["NodeName"]] = arch;
        }
    }
    return arches;
}

fs::path worker_for(std::string_view architecture) {
    return sibling_tool(fmt::format("pkgworker.{}", architecture));
}

std::vector<std::string> nodes_for(const std::string& base_arch, const std::vector<std::string>& nodes,
                                   const NodeArches& arches) {
    const std::string ours = machine_arch();
    const auto nodes_of = [&](const std::string& arch) {
        std::vector<std::string> found;
        std::ranges::copy_if(nodes, std::back_inserter(found), [&](const std::string& node) {
            return (arches.contains(node) ? arches.at(node) : ours) == arch;
        });
        return found;
    };
    if (auto native = nodes_of(base_arch); base_arch != ours && !native.empty()) {
        if (fs::exists(worker_for(base_arch))) {
            return native;
        }
        log::warn(
            "the {0} nodes get no jobs, since {1} is missing\n  Compile Strata on one, and copy its pkgworker there.",
            base_arch, worker_for(base_arch).string());
    }
    auto own = nodes_of(ours);
    if (own.empty()) {
        throw machine_lacks("no node of the partition can build on a base for {}", base_arch.empty() ? ours : base_arch)
            .next("Set SLURM_PARTITION to one with such nodes, or with nodes of this machine's architecture.");
    }
    return own;
}

}  // namespace strata
