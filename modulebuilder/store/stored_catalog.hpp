#pragma once

#include "modulebuilder/expand/catalog.hpp"
#include "modulebuilder/store/store.hpp"

namespace strata::modules {

/// The ready builds of the database. Those of a name are read once, when first asked for.
class StoredCatalog : public Catalog {
public:
    explicit StoredCatalog(Store& store) : store_(store) {}

    const std::vector<AvailableModule>& builds_of(const std::string& name) override;
    Strings lineage(const std::string& tag) override;

private:
    Store& store_;
    std::map<std::string, std::vector<AvailableModule>> builds_;
};

}  // namespace strata::modules
