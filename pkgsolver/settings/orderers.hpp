#pragma once

#include <map>

#include "pkgsolver/repos/repositories.hpp"

namespace strata::solver {

/// rez's `package_orderers`.
class PackageOrderers {
public:
    explicit PackageOrderers(const Value& setting);

    bool empty() const { return by_family_.empty(); }
    /// `soft_timestamp` reads the family's dates from `repositories`.
    VersionOrder order_of(const std::string& name, Repositories& repositories) const;

private:
    struct Orderer;
    using ByFamily = std::map<std::string, std::shared_ptr<const Orderer>>;
    struct Orderer {
        VersionOrder order;
        int64_t timestamp = 0;
        /// Set for `per_family`, which only passes on to other orderers.
        std::optional<ByFamily> by_family;
        std::shared_ptr<const Orderer> otherwise;
    };

    static std::shared_ptr<const Orderer> parse(const Value& written);

    /// The first orderer that names each family, or "*".
    ByFamily by_family_;
};

}  // namespace strata::solver
