#pragma once

#include "toolkit/root/roots_dir.hpp"

// Keeping the layers within CACHE_LIMIT while builds use them.
namespace strata {

/// The bytes that a value of CACHE_LIMIT stands for.
uint64_t cache_limit_in(const std::string& text);

/// Notes the size of a new layer.
void count_towards_limit(const RootsDir& roots, uint64_t size);

/// If the layers have passed the limit, removes those that were used longest ago and that no job holds.
void keep_layers_within(const RootsDir& roots, uint64_t limit);

}  // namespace strata
