#pragma once

#include <memory>

#include "toolkit/rpm/package.hpp"

// libsolv has a member named after a C++20 keyword.
#pragma GCC diagnostic push
#if defined(__clang__)
#pragma GCC diagnostic ignored "-Wkeyword-macro"
#endif
#define requires dep_requires
extern "C" {
#include <solv/evr.h>
#include <solv/pool.h>
#include <solv/pool_parserpmrichdep.h>
#include <solv/repo.h>
#include <solv/solver.h>
}
#undef requires
#pragma GCC diagnostic pop

// The bridge between libsolv and our value types.
namespace strata {

using PoolHandle = std::unique_ptr<Pool, void (*)(Pool*)>;

/// A pool with rpm's rules, which are not the default of Debian's libsolv.
PoolHandle make_rpm_pool();
Dependency dependency_from(Pool* pool, Id id);
/// The name, version, architecture and dependencies, without rpmlib() requirements.
Package package_from(Pool* pool, Id solvable);

}  // namespace strata
