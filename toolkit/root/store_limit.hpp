#pragma once

#include "toolkit/root/roots_dir.hpp"

// Keeping the store and the layers within CACHE_LIMIT while builds use them.
namespace strata {

/// The bytes that a value of CACHE_LIMIT stands for.
uint64_t cache_limit_in(const std::string& text);

/// Shared. While it is held, nothing is removed.
Descriptor lock_store(const RootsDir& roots);

/// In bytes, with the blocks of folders.
uint64_t disk_use_of(const fs::path& folder);
/// Notes the size of a new layer or stored package.
void count_towards_limit(const RootsDir& roots, const fs::path& folder, uint64_t size);

/// If they have passed the limit: removes the packages that no layer holds, and the oldest layers that no job holds.
/// The caller must not hold `lock_store`.
void keep_store_within(const RootsDir& roots, uint64_t limit);

}  // namespace strata
