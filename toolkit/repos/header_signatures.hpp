#pragma once

#include <vector>

#include "toolkit/util/error.hpp"

namespace strata {

/// The OpenPGP signatures over an RPM's header, unverified. The further signatures that rpm 6 adds are among them on
/// any host, although an older librpm does not see them.
struct HeaderSignatures {
    static HeaderSignatures of(const fs::path& rpm);

    /// The bytes that were signed.
    std::string header;
    /// One packet each.
    std::vector<std::string> signatures;
    /// Whether the header holds a digest of the payload, as it does since rpm 4.14.
    bool covers_payload = false;
};

}  // namespace strata
