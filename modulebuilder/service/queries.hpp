#pragma once

#include "modulebuilder/service/api.hpp"
#include "modulebuilder/store/views.hpp"

// The routes that only read.
namespace strata::modules {

Response list_modules(const Call& call);
Response get_module(const Call& call);
Response module_messages(const Call& call);
Response get_module_log(const Call& call);
Response get_final_modulemd(const Call& call);
Response get_component_log(const Call& call);
Response list_components(const Call& call);
Response get_component(const Call& call);
Response component_messages(const Call& call);

/// Throws if there is no such build.
std::string module_json(const Call& call, int64_t id, Detail detail);

}  // namespace strata::modules
