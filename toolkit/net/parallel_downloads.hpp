#pragma once

#include <functional>
#include <string_view>

namespace strata {

enum class Notice { given, none };

/// Calls `download` with each index below `count`, several at a time, and shows progress. `what` is a singular noun.
/// What `download` throws is thrown again at the end.
void download_in_parallel(size_t count, std::string_view what, Notice notice,
                          const std::function<void(size_t)>& download);

}  // namespace strata
