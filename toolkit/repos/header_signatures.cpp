#include "toolkit/repos/header_signatures.hpp"

#include <rpm/header.h>

#include "toolkit/repos/openpgp.hpp"
#include "toolkit/rpm/dependency.hpp"
#include "toolkit/rpm/raw_headers.hpp"
#include "toolkit/rpm/rpm_file.hpp"

namespace strata {
namespace {

// Releases of rpm name these two tags differently, or not at all.
constexpr rpmTagVal openpgp_tag = 278;
constexpr rpmTagVal payload_digest_tag = 5092;

constexpr size_t header_magic_size = 8;

std::vector<std::string> signatures_in(std::string signature_header) {
    // With no size given, librpm works it out, and so ignores the padding. RpmFile has checked the header's bounds.
    const std::unique_ptr<headerToken_s, Header (*)(Header)> header(
        headerImport(signature_header.data() + header_magic_size, 0, HEADERIMPORT_COPY), headerFree);
    const std::unique_ptr<rpmtd_s, rpmtd (*)(rpmtd)> value(rpmtdNew(), rpmtdFree);
    std::vector<std::string> signatures;
    for (const rpmTagVal tag : {rpmTagVal{RPMSIGTAG_RSA}, rpmTagVal{RPMSIGTAG_DSA}, openpgp_tag}) {
        if (!header || headerGet(header.get(), tag, value.get(), HEADERGET_RAW) == 0) {
            continue;
        }
        if (rpmtdType(value.get()) == RPM_BIN_TYPE) {
            signatures.emplace_back(static_cast<const char*>(value->data), value->count);
        }
        while (const char* text = rpmtdNextString(value.get())) {
            signatures.push_back(decode_base64(text));
        }
        rpmtdFreeData(value.get());
    }
    sort_unique(signatures);
    return signatures;
}

}  // namespace

HeaderSignatures HeaderSignatures::of(const fs::path& rpm) {
    const RawHeaders headers(rpm);
    return {.header = headers.bytes().substr(headers.main_header()),
            .signatures = signatures_in(headers.signature_header()),
            .covers_payload = !RpmFile(rpm).text(payload_digest_tag).empty()};
}

}  // namespace strata
