#pragma once

#include "toolkit/root/users.hpp"

namespace strata {

inline constexpr const char* capabilities_attribute = "security.capability";

/// Takes from this process the capabilities that could undo a mount, or reach past one.
void drop_capabilities();

/// Takes the account's ids, and gives up every capability.
void become_ordinary(const Account& account);

/// In a root: whether the kernel and the file system let us give a file capabilities.
bool can_set_file_capabilities();

/// Which changes of owner succeed without effect.
enum class FakedOwners { none, unmapped, all };

/// From here on those do, and so does fsync, which a root that is thrown away does not need.
void filter_system_calls(FakedOwners faked);

/// From here on, a rename that starts at the working folder waits for an answer on the result. That leaves out rpm's
/// own rename of each file, from 4.18 on. The result is empty if the kernel refuses.
Descriptor listen_to_renames();

}  // namespace strata
