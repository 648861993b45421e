#pragma once

#include "modulebuilder/config.hpp"

namespace strata::modules {

/// Whose an Authorization header is: a configured user's, or else as the OpenID Connect provider says.
/// Throws a Refusal if it is nobody's.
User authenticate(const std::string& authorization, const Config& config);

}  // namespace strata::modules
