#include "toolkit/root/layers.hpp"

#include "toolkit/root/layer_limit.hpp"
#include "toolkit/root/transaction.hpp"
#include "toolkit/util/hash.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

BasePackages packages_of(const Base& base) {
    BasePackages packages;
    std::string name;
    for (const auto& line : split_lines(base.ask_database("%{NAME}\\n[%{TRANSFILETRIGGERNAME}\\n]"))) {
        if (line.starts_with('/')) {
            packages.trigger_prefixes[name].push_back(line);
        } else {
            packages.names.insert(name = line);
        }
    }
    return packages;
}

}  // namespace

RootLayout layout_with(const Base& base, const std::vector<RootPackage>& packages,
                       std::optional<std::chrono::seconds> time_for_each_part) {
    RootLayout layout = base.layout();
    if (packages.empty()) {
        return layout;
    }
    layout.time_for_output = time_for_each_part.value_or(layout.time_for_output);
    const auto members = read_members(packages);
    const BasePackages in_base = packages_of(base);
    const RpmMode mode = replaces_base_package(members, in_base) ? RpmMode::upgrade : RpmMode::install;
    // A layer holds changes to the very files beneath it, so its name comes from their seal.
    std::string beneath = base.seal().digest;
    for (const Part& part : split_into_parts(members, in_base)) {
        Hasher id;
        id.field("layer 4").field(beneath);
        std::ranges::for_each(part, [&](const RootMember* member) { id.field(member->identity); });
        const SealedFolder layer = base.roots().make_once("layers", id.hex(), [&](const fs::path& folder) {
            install_layer(base, layout, part, mode, folder / "root");
        });
        if (layer.is_new) {
            count_towards_limit(base.roots(), layer.seal.size);
        }
        layout.lowers.insert(layout.lowers.begin(), layer.name / "root");
        beneath = layer.seal.digest;
    }
    return layout;
}

}  // namespace strata
