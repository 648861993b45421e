#pragma once

#include "modulebuilder/service/api.hpp"

// The routes that change something. Each needs a bearer token.
namespace strata::modules {

Response submit_module(const Call& call);
Response cancel_module(const Call& call);
Response import_from_scm(const Call& call);

}  // namespace strata::modules
