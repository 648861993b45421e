#pragma once

#include "toolkit/root/base.hpp"

namespace strata {

/// The root's own rpm, installing packages on top of a layout. It runs beside the caller until `finish`.
/// As under dnf, a failing scriptlet is fatal only if it keeps its package out.
class Transaction {
public:
    /// The last two take files that toolkit/rpm/stub.hpp makes.
    enum class Kind { plain, database, stubs };

    Transaction(const Base& base, RootLayout layout, const std::vector<RootPackage>& packages, Kind kind);

    const Sandbox& sandbox() const { return *sandbox_; }
    /// Leaves what it changed in the new folder `layer`, and returns what it printed.
    std::string finish(const fs::path& layer);

private:
    RootLayout layout_;
    std::optional<Sandbox> sandbox_;
};

/// A plain transaction, with its owners and its log kept beside the layer.
void install_packages(const Base& base, const RootLayout& layout, const std::vector<RootPackage>& packages,
                      const fs::path& layer);

/// What rpm and the scriptlets printed when a layer was made.
void write_installation_log(const fs::path& layer, std::string_view text);
std::string installation_log(const fs::path& layer);

}  // namespace strata
