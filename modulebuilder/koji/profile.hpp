#pragma once

#include <chrono>

#include "modulebuilder/config.hpp"

namespace strata::modules {

enum class KojiLogin { none, password, certificate, kerberos };

/// One section of Koji's own configuration files.
struct KojiProfile {
    std::string server;
    /// Where the hub's files are: `topurl`, or else `topdir`.
    std::string files;
    fs::path server_ca;
    bool verifies_tls = true;

    KojiLogin login = KojiLogin::kerberos;
    std::string user;
    std::string password;
    fs::path cert;
    std::string principal;
    fs::path keytab;

    std::chrono::seconds timeout{600};
    int64_t retries = 4;
    std::chrono::seconds retry_interval{5};
};

/// `koji_profile`, from the system's files and then from `koji_config` or, without that, the user's.
KojiProfile read_koji_profile(const Config& config);

}  // namespace strata::modules
