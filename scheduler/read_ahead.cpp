#include "scheduler/read_ahead.hpp"

#include "toolkit/protocol/coming_downloads.hpp"

namespace strata {

void read_ahead(Books books, const std::vector<int64_t>& priorities, Errands& errands) {
    const fs::path file = books.stores.build_dir.path_of(CacheFile::coming_downloads);
    const auto text = read_file_if_exists(file);
    if (!text) {
        return;
    }
    const auto coming = from_json<ComingDownloads>(*text, file);
    Repositories& repositories = books.stores.supply.repositories();
    for (const auto& [content, name] : coming.rpms) {
        for (const OutsidePackage* rpm : repositories.providers(name)) {
            if (rpm->package.content == content) {
                errands.add([&repositories, rpm] { repositories.prefetch({rpm}, Notice::none); });
                break;
            }
        }
    }
    const std::set<std::string> paths(coming.specs.begin(), coming.specs.end());
    std::multimap<int64_t, const Spec*, std::greater<>> specs;
    for (SpecId id = 0; id < books.specs.size(); ++id) {
        if (paths.contains(books.specs[id].path)) {
            specs.emplace(priorities[id], &books.specs[id]);
        }
    }
    for (const auto& entry : specs) {
        errands.add([books, spec = entry.second] { books.sources.prefetch({spec}, Notice::none); });
    }
}

}  // namespace strata
