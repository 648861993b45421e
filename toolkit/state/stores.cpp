#include "toolkit/state/stores.hpp"

#include "toolkit/rpm/header.hpp"

namespace strata {
namespace {

BuildDir& prepared(BuildDir& build_dir) {
    build_dir.prepare();
    return build_dir;
}

OutDir& following_moves(OutDir& out_dir, const std::vector<Spec>& specs) {
    out_dir.follow_moved_specs(specs);
    return out_dir;
}

}  // namespace

Earlier::Earlier(const Settings& settings, BuildDir& folder)
    : digests(prepared(folder).path_of(CacheFile::digests_of_builds)),
      records(folder.path_of(CacheFolder::builds), digests),
      out_dir(settings, folder, records, digests) {}

Stores::Stores(const Settings& settings, BuildDir& folder, const std::vector<Spec>& specs, RootSupply::View view,
               std::unique_ptr<Earlier> earlier)
    : earlier_(earlier ? std::move(earlier) : std::make_unique<Earlier>(settings, folder)),
      build_dir(folder),
      digests(earlier_->digests),
      supply(settings, folder.roots(), folder.downloads(), digests, view),
      records(earlier_->records),
      out_dir(following_moves(earlier_->out_dir, specs)),
      leftovers(settings, specs, out_dir, records) {}

const Record* Stores::last_record(const Spec& spec) {
    const Publication* publication = out_dir.publication_of(spec);
    return publication != nullptr ? records.find(publication->key) : nullptr;
}

fs::path Stores::file_of(const Record& record, const std::string& name) {
    return records.is_intact(record, name) ? fs::path(records.file_of(record, name))
                                           : out_dir.place_of(record.result, name);
}

std::vector<ExistingRpm> Stores::existing_rpms(const Spec& spec) {
    std::vector<ExistingRpm> rpms;
    const Publication* publication = out_dir.publication_of(spec);
    if (const Record* last = last_record(spec); last != nullptr && is_usable(*last)) {
        for (const auto& package : last->result.packages) {
            rpms.push_back({&package, file_of(*last, package.file_name())});
        }
    } else if (publication != nullptr) {
        for (const auto& [name, published] : publication->files) {
            const fs::path file = out_dir.place_of(name);
            if (name.starts_with("RPMS/") && out_dir.has(name, published.sha256)) {
                const auto known = unrecorded_.find(file);
                rpms.push_back(
                    {known != unrecorded_.end() ? &known->second : &(unrecorded_[file] = read_package(file)), file});
            }
        }
    }
    for (const auto* rpm : leftovers.of(spec)) {
        if (rpm->package.arch != "src" && fs::exists(rpm->file)) {
            rpms.push_back({&rpm->package, rpm->file});
        }
    }
    return rpms;
}

}  // namespace strata
