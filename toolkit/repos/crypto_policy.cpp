#include "toolkit/repos/crypto_policy.hpp"

#include <rpm/rpmpgp.h>
#include <unistd.h>

#include "toolkit/util/process.hpp"

namespace strata {
namespace {

/// A self-signature needs only resistance to second preimages, which SHA-1 still has.
constexpr std::string_view old_key_policy = "[hash_algorithms]\nsha1.second_preimage_resistance = \"always\"\n";

/// A copy of the environment in which librpm is told of that policy.
struct PolicyEnvironment {
    PolicyEnvironment() {
        // The first entry of a name counts.
        entries.push_back(variable.data());
        for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
            entries.push_back(*entry);
        }
        entries.push_back(nullptr);
    }

    Descriptor file = memory_file(old_key_policy);
    /// The path also holds for a child that another thread starts while this environment is in place.
    std::string variable =
        fmt::format("RPM_SEQUOIA_CRYPTO_POLICY={}/fd/{}", fs::canonical("/proc/self").string(), file.get());
    std::vector<char*> entries;
};

}  // namespace

OldKeyPolicy::OldKeyPolicy() {
    // Other threads read the environment meanwhile, and setenv could free it under them. This copy lasts.
    static PolicyEnvironment with_policy;
    char** const usual = std::exchange(environ, with_policy.entries.data());
    rpmInitCrypto();
    environ = usual;
}

OldKeyPolicy::~OldKeyPolicy() {
    rpmInitCrypto();
}

}  // namespace strata
