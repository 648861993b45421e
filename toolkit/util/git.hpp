#pragma once

#include "toolkit/util/process.hpp"

// Reading the user's git checkouts. Nothing in them is changed.
namespace strata {

/// The top of the checkout that holds `folder`. Empty if there is none.
fs::path checkout_of(const fs::path& folder);

/// git, run in `folder`, unmoved by the user's environment and by settings that change its output.
Command git_in(const fs::path& folder, const std::vector<std::string>& arguments);

}  // namespace strata
