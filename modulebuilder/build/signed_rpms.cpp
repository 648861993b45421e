#include "modulebuilder/build/signed_rpms.hpp"

#include "modulebuilder/build/rpms.hpp"
#include "toolkit/rpm/rpm_file.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/hash.hpp"

namespace strata::modules {
namespace {

struct SignatureList {
    static constexpr int64_t newest_format = 1;
    int64_t format = newest_format;
    /// Each signer's identity, by the digest of its copy.
    std::map<std::string, std::string> signers;

    static fs::path file_in(const fs::path& folder) { return folder / "signatures.json"; }

    static SignatureList read(const fs::path& folder) {
        const auto text = read_file_if_exists(file_in(folder));
        auto list = text ? from_json<SignatureList>(*text, file_in(folder)) : SignatureList();
        check_format(list.format, newest_format, file_in(folder));
        return list;
    }

    static void fields(auto& self, auto&& field) {
        field("Format", self.format);
        field("Signers", self.signers);
    }
};

}  // namespace

fs::path SignedRpms::place_for(const BuiltRpm& rpm) const {
    const auto lock = lock_rpm_library();
    return folder_ / RpmFile(rpm.file).header_sha256() / rpm.file.filename();
}

fs::path SignedRpms::file_of(const BuiltRpm& rpm) const {
    const fs::path place = fs::exists(folder_) ? place_for(rpm) : rpm.file;
    return fs::exists(place) ? place : rpm.file;
}

std::set<std::string> SignedRpms::digests() const {
    std::set<std::string> all;
    for (const auto& entry : SignatureList::read(folder_).signers) {
        all.insert(entry.first);
    }
    return all;
}

void SignedRpms::sign(const std::vector<BuiltRpm>& rpms, const Signer& signer) const {
    SignatureList list = SignatureList::read(folder_);
    std::vector<fs::path> originals;
    std::vector<fs::path> places;
    for (const auto& rpm : rpms) {
        const fs::path place = place_for(rpm);
        const fs::path newest = fs::exists(place) ? place : rpm.file;
        const auto known = list.signers.find(hash_file(newest));
        const auto lock = lock_rpm_library();
        // The published files are links to these, so a signature that the user adds there shows here.
        if (known != list.signers.end() ? known->second != signer.identity() : !is_signed_rpm(newest)) {
            originals.push_back(rpm.file);
            places.push_back(place);
        }
    }
    const ScratchDir scratch(folder_, "signing");
    const auto lock = lock_rpm_library();
    const auto copies = signer.signed_copies(originals, scratch.path());
    for (const auto& copy : copies) {
        list.signers[hash_file(copy)] = signer.identity();
    }
    write_file(SignatureList::file_in(folder_), to_json(list));
    for (size_t index = 0; index < copies.size(); ++index) {
        link_or_copy(copies[index], places[index]);
    }
}

}  // namespace strata::modules
