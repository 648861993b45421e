#include "toolkit/repos/key_source.hpp"

#include <algorithm>

#include "toolkit/net/url.hpp"
#include "toolkit/repos/repo_index.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// The copy that the package distribution-gpg-keys has of a key.
std::optional<fs::path> installed_key(const fs::path& name) {
    for (const auto& folder : list_folder("/usr/share/distribution-gpg-keys")) {
        if (stamp_of(folder / name)) {
            return folder / name;
        }
    }
    return std::nullopt;
}

/// A .repo file in ROOT/etc/yum.repos.d means the keys of ROOT.
std::optional<fs::path> key_in_system_of(const fs::path& repo_file, const fs::path& key) {
    for (fs::path folder = absolute_path(repo_file); folder.has_relative_path(); folder = folder.parent_path()) {
        if (const fs::path file = folder.parent_path() / key.relative_path();
            folder.filename() == "etc" && stamp_of(file)) {
            return file;
        }
    }
    return std::nullopt;
}

}  // namespace

KeySource KeySource::of(const std::string& item, const fs::path& file, const std::vector<PinnedKey>& pinned) {
    if (is_remote(item)) {
        return {.locations = {item}};
    }
    const fs::path path = absolute_path(file.parent_path() / local_path(item));
    const auto key = std::ranges::find_if(
        pinned, [&](const PinnedKey& known) { return std::ranges::count(known.names, path.filename().string()) > 0; });
    // A file that happens to have a pinned key's name must not take its place.
    if (key != pinned.end() && (item == path.filename() || !stamp_of(path))) {
        KeySource source{key->names[0], key->locations, key->fingerprints};
        if (const auto copy = installed_key(source.name)) {
            source.locations.insert(source.locations.begin(), *copy);
        }
        return source;
    }
    if (stamp_of(path)) {
        return {.locations = {path},
                .namesake_fingerprints = key != pinned.end() ? key->fingerprints : std::vector<std::string>()};
    }
    const auto in_system = key_in_system_of(file, path);
    return {.locations = {in_system ? *in_system : installed_key(path.filename()).value_or(path)}};
}

std::string KeySource::identity() const {
    return fingerprints.empty() ? locations.at(0) : join(fingerprints, " ");
}

void KeySource::add_to(Keyring& keyring, Transfers& transfers, const Access& access, const fs::path& cache) const {
    const fs::path kept = cache / hash_bytes(identity());
    const Pins pins = fingerprints.empty() ? Pins{namesake_fingerprints} : Pins{fingerprints, false};
    std::optional<Trouble> worst;
    for (const auto& location : locations) {
        const std::string shown = without_credentials(location);
        std::string bytes;
        std::optional<Trouble> trouble = transfers.get_text(access, {location, {}, max_index_size}, bytes);
        if (const auto refusal = trouble ? std::nullopt : keyring.add(bytes, pins)) {
            if (fingerprints.empty()) {
                throw bad_input("{}", *refusal).at(shown).next("Check gpgkey.");
            }
            trouble = Trouble{Trouble::Kind::damaged, fmt::format("{}: {}", shown, *refusal)};
        }
        if (!trouble) {
            if (is_remote(location)) {
                write_file(kept, bytes);
            }
            return;
        }
        keep_worst(worst, *trouble);
    }
    if (worst->kind == Trouble::Kind::unreachable && fs::exists(kept) && !keyring.add(read_file(kept), pins)) {
        return;
    }
    if (!fingerprints.empty() && worst->kind == Trouble::Kind::damaged) {
        throw failure("the key {} is refused: {}", name, worst->text)
            .next("Trust another key only if its owner has announced it; then change the fingerprint.");
    }
    const bool is_absent = worst->kind == Trouble::Kind::missing && std::ranges::none_of(locations, is_remote);
    throw failure("cannot get the gpgkey {}", worst->text)
        .next(is_absent
                  ? "If only the distribution has this file, set TARGET_DISTRO, install distribution-gpg-keys, or "
                    "give the key's URL in gpgkey."
                  : worst->advice());
}

}  // namespace strata
