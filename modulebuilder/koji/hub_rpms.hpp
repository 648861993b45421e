#pragma once

#include "modulebuilder/koji/xmlrpc.hpp"
#include "modulebuilder/store/store.hpp"

// The RPMs of modules that were taken from a hub. Their list is recorded, and the files are a cache.
namespace strata::modules {

/// `listing` is the hub's answer to listTaggedRPMS. Nothing is recorded for a module whose very RPMs were built here.
void record_hub_rpms(Store& store, int64_t module_id, const RpcValue& listing);

/// Their files may not have been fetched yet. None for a module that is not from a hub.
std::vector<BuiltRpm> hub_rpms(Store& store, int64_t module_id);

/// Downloads and checks those of `files` that are such RPMs and are not in the cache.
void fetch_hub_rpms(Store& store, const std::vector<fs::path>& files);

}  // namespace strata::modules
