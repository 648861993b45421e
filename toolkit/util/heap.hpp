#pragma once

namespace strata {

/// Suits the allocator to a tool that lives briefly and makes many small objects. Call it first.
void tune_heap();

}  // namespace strata
