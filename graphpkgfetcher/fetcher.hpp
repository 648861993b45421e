#pragma once

#include "toolkit/config/settings.hpp"

namespace strata {

/// Marks the remote nodes that the base, OUT_DIR or a repository can meet. Then downloads, all at once, the RPMs and
/// sources of the wanted specs that are new or changed. What only a build reveals, the scheduler fetches later.
/// `words` is the command line.
ExitStatus make_cached_graph(const Settings& settings, const std::vector<std::string>& words);

}  // namespace strata
