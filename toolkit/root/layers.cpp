#include "toolkit/root/layers.hpp"

#include <algorithm>

#include "toolkit/root/transaction.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/hash.hpp"

namespace strata {
namespace {

/// Each layer slows every look-up a little, and the options of a mount must fit one page.
constexpr size_t max_depth = 12;

/// A layer of format 1 has no record of owners and of scriptlets' output, and is left to be collected.
constexpr int64_t layer_format = 2;

struct Layer {
    std::string base;
    /// Sorted, with those of the layers beneath.
    std::vector<std::string> contents;
    /// This layer's name and those beneath, topmost first.
    std::vector<std::string> stack;
    int64_t format = 1;
    /// An upgrade on top of it could remove the other half of a multilib pair.
    bool is_last = false;

    static void fields(auto& self, auto&& field) {
        field("Format", self.format);
        field("Base", self.base);
        field("Contents", self.contents);
        field("Stack", self.stack);
        field("IsLast", self.is_last);
    }
};

/// Each layer is listed under one of its packages, so that a search reads only layers that may fit.
fs::path index_of(const Base& base, const std::string& content) {
    return base.roots().path() / "layer-index" / hash_bytes(content).substr(0, 16);
}

std::optional<Layer> read_layer(const Base& base, const std::string& name) {
    const fs::path layers = base.roots().path() / "layers";
    const auto text = read_file_if_exists(layers / name / "layer.json");
    if (!text) {
        return std::nullopt;
    }
    auto layer = from_json<Layer>(*text, layers / name / "layer.json");
    const bool whole = std::ranges::all_of(layer.stack, [&](const auto& part) { return fs::exists(layers / part); });
    return whole && layer.format == layer_format && layer.base == base.id() ? std::optional(std::move(layer))
                                                                            : std::nullopt;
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
        base.roots().make_once(fs::path("layers") / name,
                               [](const fs::path&) { throw failure("a layer has vanished"); });
        place = layout.lowers.insert(place, fs::path("layers") / name / "root") + 1;
    }
    return layout;
}

}  // namespace

RootLayout layout_with(const Base& base, const std::vector<RootPackage>& packages) {
    std::vector<std::string> contents;
    contents.reserve(packages.size());
    for (const auto& package : packages) {
        contents.push_back(package.content);
    }
    std::ranges::sort(contents);
    const Layer below = largest_within(base, contents);
    if (below.contents == contents) {
        return layout_of(base, below);
    }
    std::vector<RootPackage> added;
    std::ranges::copy_if(packages, std::back_inserter(added), [&](const auto& package) {
        return !std::ranges::binary_search(below.contents, package.content);
    });
    Layer layer{base.id(), contents, below.stack, layer_format,
                std::ranges::count(packages, Change::add_beside, &RootPackage::change) > 0};
    const std::string name = hash_bytes(to_json(layer)).substr(0, 16);
    layer.stack.insert(layer.stack.begin(), name);
    base.roots().make_once(fs::path("layers") / name, [&](const fs::path& folder) {
        install_packages(base, layout_of(base, below), added, folder / "root");
        write_file(folder / "layer.json", to_json(layer));
    });
    const auto& rarest = *std::ranges::min_element(
        added, {}, [&](const RootPackage& package) { return list_folder(index_of(base, package.content)).size(); });
    write_file(index_of(base, rarest.content) / name, "");
    return layout_of(base, layer);
}

}  // namespace strata
