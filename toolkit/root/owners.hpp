#pragma once

#include "toolkit/root/users.hpp"

// Who owns a root's files. On disk all are ours, so that any machine can use a layer and anyone remove their own.
// Other owners are listed beside a layer, and given to the files anew in each root that has real users.
namespace strata {

/// A line for each of its files that is not root's. Such lists are kept beside the folder `layer`.
std::string owners_in(const fs::path& rpm);
void write_owners(const fs::path& layer, std::string_view list);
std::string read_owners(const fs::path& layer);

// The rest act on the root that this process has entered.

void apply_owners(std::string_view list);
/// Puts the account into /etc/passwd and /etc/group, in place of any with its name or id.
void add_account(const Account& account, const fs::path& home);
/// A folder and all in it, following no link.
void give_tree(const fs::path& folder, const Account& account);

}  // namespace strata
