#include "toolkit/state/stage_memo.hpp"

#include "toolkit/net/sealed_json.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// Each part is absent unless the stage has looked at it.
struct Remembered {
    std::string own;
    std::optional<std::string> base;
    std::optional<std::string> leftovers;
    std::optional<std::string> repositories;
    /// A host's files can change while its packages do not.
    BaseProviders::Findings findings;

    static void fields(auto& self, auto&& field) {
        field("Own", self.own);
        field("Base", self.base);
        field("Leftovers", self.leftovers);
        field("Repositories", self.repositories);
        field("Findings", self.findings);
    }
};

std::string identity_of(RootSupply& supply) {
    return supply.recipe().id + ' ' + hash_bytes(join(supply.repositories().names(), "\n"));
}

}  // namespace

StageMemo::StageMemo(const Settings& settings, BuildDir& build_dir, CacheFile file, std::vector<std::string> words,
                     std::vector<fs::path> files)
    : settings_(settings),
      build_dir_(build_dir),
      file_(build_dir.path_of(file)),
      words_(std::move(words)),
      files_(std::move(files)) {
    files_.insert(files_.end(), {settings.base_provides, "/proc/self/exe"});
    // A distribution's file can give these.
    words_.insert(words_.end(), {settings.target_arch, join(settings.enabled_modules, " ")});
}

std::string StageMemo::own_state() const {
    Hasher hasher;
    std::ranges::for_each(words_, [&](const std::string& word) { hasher.field(word); });
    std::ranges::for_each(files_, [&](const fs::path& file) { hasher.field(stamp_text(file)); });
    return hasher.hex();
}

bool StageMemo::is_current(RootSupply::View view, const std::function<void(const RootSupply&)>& use) const {
    const auto last = read_sealed<Remembered>(file_).value_or(Remembered());
    if (last.own != own_state() || !last.base) {
        return last.own == own_state();
    }
    FileDigests digests(settings_.worker_tar.empty() ? fs::path() : build_dir_.path_of(CacheFile::digests_of_builds));
    RootSupply supply(settings_, build_dir_.roots(), build_dir_.downloads(), digests, view);
    const auto leftovers = [&] {
        Earlier earlier(settings_, build_dir_);
        return Leftovers(settings_, {}, earlier.out_dir, earlier.records).fingerprint();
    };
    const bool is_same = last.base == identity_of(supply) &&
                         (!last.repositories || last.repositories == supply.repositories().fingerprint()) &&
                         (last.findings.empty() || supply.base_providers().finds_again(last.findings)) &&
                         (!last.leftovers || last.leftovers == leftovers());
    if (is_same && use) {
        use(supply);
    }
    return is_same;
}

void StageMemo::save() const {
    write_sealed(file_, Remembered{own_state()});
}

void StageMemo::save(Reach reach, Stores& stores) const {
    Remembered now{own_state(), identity_of(stores.supply)};
    now.findings = stores.supply.base_providers().findings();
    if (Repositories& repositories = stores.supply.repositories(); repositories.were_asked()) {
        now.repositories = repositories.fingerprint();
    }
    if (reach == Reach::leftovers) {
        now.leftovers = stores.leftovers.fingerprint();
    }
    write_sealed(file_, now);
}

}  // namespace strata
