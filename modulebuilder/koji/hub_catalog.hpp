#pragma once

#include "modulebuilder/store/stored_catalog.hpp"

namespace strata::modules {

/// The ready builds of the database. With a `koji_profile`, tags and their builds are the hub's, as they were when
/// it was first asked.
std::unique_ptr<Catalog> open_catalog(Store& store);

}  // namespace strata::modules
