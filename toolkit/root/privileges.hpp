#pragma once

#include "toolkit/root/users.hpp"

namespace strata {

/// Leaves this process only the capabilities that installing files needs, so that it cannot undo a mount.
void drop_capabilities();

/// Takes the account's ids, and gives up every capability.
void become_ordinary(const Account& account);

/// Which changes of owner succeed without effect.
enum class FakedOwners { none, unmapped, all };

/// From here on those do, and so does fsync, which a root that is thrown away does not need.
void filter_system_calls(FakedOwners faked);

}  // namespace strata
