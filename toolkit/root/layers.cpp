#include "toolkit/root/layers.hpp"

#include <algorithm>

#include "toolkit/root/compose.hpp"
#include "toolkit/root/layer_file.hpp"
#include "toolkit/root/store_limit.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/hash.hpp"

namespace strata {
namespace {

/// Each layer slows every look-up a little, and the options of a mount must fit one page.
constexpr size_t max_depth = 12;

/// Each layer is listed under one of its packages, so that a search reads only layers that may fit.
fs::path index_of(const Base& base, const std::string& content) {
    return base.roots().path() / "layer-index" / hash_bytes("2 " + content).substr(0, 16);
}

std::optional<Layer> read_layer(const Base& base, const std::string& name) {
    const fs::path layers = base.roots().path() / "layers";
    auto layer = read_layer_file(layers / name);
    const bool is_usable =
        layer && layer->format == Layer::current_format && layer->base == base.id() &&
        std::ranges::all_of(layer->stack, [&](const auto& part) { return fs::exists(layers / part); });
    return is_usable ? layer : std::nullopt;
}

Layer largest_within(const Base& base, const std::vector<std::string>& contents) {
    Layer best;
    for (const auto& content : contents) {
        for (const auto& entry : list_folder(index_of(base, content))) {
            auto layer = read_layer(base, entry.filename());
            if (layer && layer->contents.size() > best.contents.size() &&
                ((layer->stack.size() < max_depth && !layer->is_last) || layer->contents == contents) &&
                std::ranges::includes(contents, layer->contents)) {
                best = std::move(*layer);
            }
        }
    }
    return best;
}

RootLayout layout_of(const Base& base, const Layer& layer) {
    RootLayout layout = base.layout();
    auto place = layout.lowers.begin();
    for (const auto& name : layer.stack) {
        const fs::path folder = fs::path("layers") / name;
        base.roots().hold(folder);
        for (const char* part : {"root", "files"}) {
            if (fs::exists(layout.roots_dir / folder / part)) {
                place = layout.lowers.insert(place, folder / part) + 1;
            }
        }
    }
    return layout;
}

std::vector<std::string> contents_of(const std::vector<RootPackage>& packages) {
    std::vector<std::string> contents;
    std::ranges::transform(packages, std::back_inserter(contents), &RootPackage::content);
    std::ranges::sort(contents);
    return contents;
}

Layer layer_on(const Base& base, const Layer& below, const std::vector<RootPackage>& packages) {
    std::vector<RootPackage> added;
    std::ranges::copy_if(packages, std::back_inserter(added), [&](const auto& package) {
        return !std::ranges::binary_search(below.contents, package.content);
    });
    if (added.empty()) {
        return below;
    }
    Layer layer{base.id(), contents_of(packages), below.stack, Layer::current_format,
                std::ranges::count(packages, Change::add_beside, &RootPackage::change) > 0};
    const std::string name = hash_bytes(to_json(layer)).substr(0, 16);
    layer.stack.insert(layer.stack.begin(), name);
    base.roots().make_once(fs::path("layers") / name, [&](const fs::path& folder) {
        const Composed composed = compose(base, layout_of(base, below), below.is_active, added, folder);
        layer.is_active = below.is_active || composed.is_active;
        write_file(folder / "layer.json", to_json(layer));
        count_towards_limit(base.roots(), folder, composed.size);
    });
    const auto& rarest = *std::ranges::min_element(
        added, {}, [&](const RootPackage& package) { return list_folder(index_of(base, package.content)).size(); });
    write_file(index_of(base, rarest.content) / name, "");
    return read_layer_file(base.roots().path() / "layers" / name).value();
}

}  // namespace

RootLayout layout_with(const Base& base, const std::vector<RootPackage>& packages) {
    if (packages.empty()) {
        return base.layout();
    }
    const Descriptor lock = lock_store(base.roots());
    Layer below = largest_within(base, contents_of(packages));
    std::vector<RootPackage> foundation;
    std::ranges::copy_if(packages, std::back_inserter(foundation), &RootPackage::is_foundation);
    if (foundation.size() >= below.contents.size() + least_foundation) {
        const Layer shared = layer_on(base, largest_within(base, contents_of(foundation)), foundation);
        below = shared.stack.size() < max_depth ? shared : below;
    }
    return layout_of(base, layer_on(base, below, packages));
}

}  // namespace strata
