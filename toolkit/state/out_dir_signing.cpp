// The signatures of OUT_DIR's RPMs.
#include "toolkit/rpm/rpm_file.hpp"
#include "toolkit/state/out_dir.hpp"
#include "toolkit/util/hash.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// Then the fault is the signer's, and asking again would only cost time, or lock a card.
constexpr size_t most_signing_failures_in_a_row = 2;

}  // namespace

std::optional<std::vector<fs::path>> OutDir::try_to_sign(const std::vector<fs::path>& rpms, const fs::path& folder) {
    try {
        if (signing_failures_in_a_row_ < most_signing_failures_in_a_row) {
            auto copies = signer_->signed_copies(rpms, folder);
            signing_failures_in_a_row_ = 0;
            return copies;
        }
    } catch (Error& error) {
        error.during(fmt::format("signing {}{}", rpms[0].filename().string(),
                                 rpms.size() > 1 ? fmt::format(" and {} more", rpms.size() - 1) : ""));
        log::error("{}", error.what());
        ++signing_failures_in_a_row_;
    }
    rpms_not_signed_ += rpms.size();
    return std::nullopt;
}

std::vector<std::string> OutDir::files_to_sign() {
    std::set<std::string> wanted;
    for (const auto& entry : publications_.all()) {
        for (const auto& [file, claim] : entry.second.files) {
            const auto digest = digests_.of(place_of(file));
            if (!claim.is_made || !claim.covers(digest)) {
                continue;
            }
            const auto signature = claim.signatures.find(*digest);
            if ((signature == claim.signatures.end() || signature->second != signer_->identity()) && is_ours(file)) {
                wanted.insert(file);
            }
        }
    }
    return {wanted.begin(), wanted.end()};
}

void OutDir::sign_published(const std::vector<std::string>& files) {
    const ScratchDir scratch(build_dir_.path_of(CacheFolder::jobs), "signing");
    std::vector<fs::path> places;
    std::ranges::transform(files, std::back_inserter(places), [&](const std::string& file) { return place_of(file); });
    const auto copies = try_to_sign(places, scratch.path());
    if (!copies) {
        return;
    }
    std::map<const Publication*, Publication> changed;
    for (size_t index = 0; index < files.size(); ++index) {
        const auto before = digests_.of(places[index]);
        const std::string after = hash_file((*copies)[index]);
        for (const Publication* claimant : publications_.claiming(files[index])) {
            if (claimant->files.contains(files[index]) && claimant->files.at(files[index]).covers(before)) {
                auto& known = changed.try_emplace(claimant, *claimant).first->second.files[files[index]].signatures;
                // The copy that is there stays claimed, since a kill may leave it there.
                std::erase_if(known, [&](const auto& signature) { return signature.first != before; });
                known[after] = signer_->identity();
            }
        }
    }
    for (auto& entry : changed) {
        publications_.save(std::move(entry.second));
    }
    for (size_t index = 0; index < files.size(); ++index) {
        link_or_copy((*copies)[index], places[index]);
    }
}

void OutDir::warn_of_unsigned_strangers() const {
    std::vector<fs::path> strangers = unclaimed();
    for (const auto& entry : publications_.all()) {
        for (const auto& [file, claim] : entry.second.files) {
            if (!claim.is_made) {
                strangers.push_back(place_of(file));
            }
        }
    }
    std::vector<std::string> names;
    for (const auto& file : strangers) {
        try {
            if (RpmFile(file).signature().empty()) {
                names.push_back(file.filename());
            }
        } catch (const Error& error) {
            log::debug("{}", error.what());
        }
    }
    if (!names.empty()) {
        log::warn("OUT_DIR has unsigned RPMs that are not Strata's to change: {}\n  Sign them with rpmsign.",
                  list_some(names, 5));
    }
}

void OutDir::sign_the_rest() {
    if (!signer_) {
        return;
    }
    const std::vector<std::string> files = files_to_sign();
    if (settings_.dry_run) {
        if (!files.empty()) {
            fmt::print("Would sign {} RPM(s) that are in OUT_DIR\n", files.size());
        }
        return;
    }
    if (!files.empty()) {
        log::info("Signing {} RPM(s) that are in OUT_DIR", files.size());
    }
    std::vector<std::string> batch;
    for (const auto& file : files) {
        batch.push_back(file);
        if (batch.size() == Signer::rpms_per_call || &file == &files.back()) {
            sign_published(std::exchange(batch, {}));
        }
    }
    warn_of_unsigned_strangers();
}

}  // namespace strata
