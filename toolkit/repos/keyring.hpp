#pragma once

#include <memory>
#include <optional>

#include "toolkit/util/error.hpp"

struct rpmKeyring_s;

namespace strata {

/// OpenPGP keys, trusted to sign one repository. The machine's RPM database plays no part.
class Keyring {
public:
    Keyring();

    /// Every key of an armoured or binary key file, or only those that have one of the `pins` as their fingerprint.
    /// Returns why there was none.
    std::optional<std::string> add(const std::string& bytes, const std::vector<std::string>& pins);
    /// Why the RPM's header and payload are not vouched for by a key of ours; nothing if they are.
    std::optional<std::string> objection_to(const fs::path& rpm) const;
    /// Checks a detached signature.
    bool vouches_for(std::string_view text, const std::string& signature) const;

private:
    std::unique_ptr<rpmKeyring_s, rpmKeyring_s* (*)(rpmKeyring_s*)> keys_;
};

}  // namespace strata
