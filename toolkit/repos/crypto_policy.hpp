#pragma once

namespace strata {

/// While one exists, a librpm that uses Sequoia follows Sequoia's default policy instead of the host's, except that a
/// key's own signatures may use SHA-1. Signatures over data still may not. Any other librpm is unaffected.
/// The policy is global, so the caller lets only one thread check signatures at a time.
class OldKeyPolicy {
public:
    OldKeyPolicy();
    OldKeyPolicy(const OldKeyPolicy&) = delete;
    OldKeyPolicy& operator=(const OldKeyPolicy&) = delete;
    ~OldKeyPolicy();
};

}  // namespace strata
