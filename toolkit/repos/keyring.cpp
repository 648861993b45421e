#include "toolkit/repos/keyring.hpp"

#include <rpm/rpmbase64.h>
#include <rpm/rpmcli.h>
#include <rpm/rpmkeyring.h>
#include <rpm/rpmlog.h>
#include <rpm/rpmpgp.h>
#include <rpm/rpmts.h>

#include <algorithm>
#include <array>
#include <mutex>

#include "toolkit/rpm/rpm_file.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// librpm's log and crypto state are global.
std::mutex librpm_mutex;

/// The packets of each armoured block, or the bytes themselves if there is no armour.
std::vector<std::string> packets_of(const std::string& bytes) {
    constexpr std::string_view opening = "-----BEGIN PGP";
    if (bytes.find(opening) == std::string::npos) {
        return {bytes};
    }
    // librpm takes the armour off keys only, not off signatures.
    std::vector<std::string> blocks;
    std::string base64;
    for (const auto& raw : split_lines(replace_all(bytes, "\r", ""))) {
        const std::string_view line = trim(raw);
        void* packets = nullptr;
        size_t size = 0;
        if (line.find(opening) != std::string::npos) {
            base64.clear();
        } else if (line.starts_with("-----END PGP") && rpmBase64Decode(base64.c_str(), &packets, &size) == 0) {
            blocks.emplace_back(static_cast<const char*>(packets), size);
            std::free(packets);
        } else if (!line.starts_with('=') && line.find(':') == std::string::npos) {
            base64 += line;
        }
    }
    return blocks;
}

const uint8_t* bytes_of(std::string_view text) {
    return reinterpret_cast<const uint8_t*>(text.data());
}

/// Of the primary key. Empty if rpm cannot read it.
std::string fingerprint_of(std::string_view certificate) {
    uint8_t* bytes = nullptr;
    size_t size = 0;
    std::string digits;
    if (pgpPubkeyFingerprint(bytes_of(certificate), certificate.size(), &bytes, &size) == 0) {
        std::for_each(bytes, bytes + size, [&](uint8_t byte) { digits += fmt::format("{:02X}", byte); });
        std::free(bytes);
    }
    return digits;
}

bool add_certificate(rpmKeyring keyring, std::string_view certificate) {
    rpmPubkey key = rpmPubkeyNew(bytes_of(certificate), certificate.size());
    if (key == nullptr) {
        return false;
    }
    int count = 0;
    rpmPubkey* subkeys = rpmGetSubkeys(key, &count);
    for (int index = 0; index < count; ++index) {
        rpmKeyringAddKey(keyring, subkeys[index]);
        rpmPubkeyFree(subkeys[index]);
    }
    std::free(subkeys);
    rpmKeyringAddKey(keyring, key);
    rpmPubkeyFree(key);
    return true;
}

}  // namespace

Keyring::Keyring() : keys_(rpmKeyringNew(), rpmKeyringFree) {
    const std::lock_guard lock(librpm_mutex);
    rpmlogSetMask(RPMLOG_MASK(RPMLOG_EMERG));
    rpmInitCrypto();
}

std::optional<std::string> Keyring::add(const std::string& bytes, const std::vector<std::string>& pins) {
    const std::lock_guard lock(librpm_mutex);
    bool any = false;
    std::vector<std::string> others;
    for (const auto& block : packets_of(bytes)) {
        size_t size = 0;
        for (std::string_view rest = block;
             !rest.empty() && pgpPubKeyCertLen(bytes_of(rest), rest.size(), &size) == 0 && size > 0;
             rest.remove_prefix(size)) {
            const std::string fingerprint = pins.empty() ? "" : fingerprint_of(rest.substr(0, size));
            if (pins.empty() || std::ranges::count(pins, fingerprint) > 0) {
                any |= add_certificate(keys_.get(), rest.substr(0, size));
            } else if (!fingerprint.empty()) {
                others.push_back(fingerprint);
            }
        }
    }
    if (any) {
        return std::nullopt;
    }
    return others.empty()
               ? "holds no OpenPGP public key that rpm can read"
               : fmt::format("its fingerprint is {}, not the pinned {}", list_some(others, 3), join(pins, " or "));
}

std::optional<std::string> Keyring::objection_to(const fs::path& rpm) const {
    const std::lock_guard lock(librpm_mutex);
    rpmts transaction = rpmtsCreate();
    rpmtsSetKeyring(transaction, keys_.get());
    rpmtsSetVfyFlags(transaction, RPMVSF_DEFAULT);
    rpmtsSetVfyLevel(transaction, RPMSIG_SIGNATURE_TYPE | RPMSIG_DIGEST_TYPE);
    std::string name = rpm;
    const std::array<char*, 2> files{name.data(), nullptr};
    const int failures = rpmcliVerifySignatures(transaction, files.data());
    rpmtsFree(transaction);
    if (failures == 0) {
        return std::nullopt;
    }
    const std::string signature = RpmFile(rpm).signature();
    if (signature.empty()) {
        return "it is not signed";
    }
    return fmt::format("its signature, by key {}, does not verify with gpgkey",
                       signature.substr(signature.rfind(' ') + 1));
}

bool Keyring::vouches_for(std::string_view text, const std::string& signature) const {
    const std::lock_guard lock(librpm_mutex);
    bool good = false;
    for (const auto& block : packets_of(signature)) {
        pgpDigParams parameters = nullptr;
        if (pgpPrtParams(bytes_of(block), block.size(), PGPTAG_SIGNATURE, &parameters) != 0) {
            continue;
        }
        const auto algorithm = static_cast<int>(pgpDigParamsAlgo(parameters, PGPVAL_HASHALGO));
        if (DIGEST_CTX digest = rpmDigestInit(algorithm, RPMDIGEST_NONE)) {
            rpmDigestUpdate(digest, text.data(), text.size());
            good |= rpmKeyringVerifySig(keys_.get(), parameters, digest) == RPMRC_OK;
            rpmDigestFinal(digest, nullptr, nullptr, 0);
        }
        pgpDigParamsFree(parameters);
    }
    return good;
}

}  // namespace strata
