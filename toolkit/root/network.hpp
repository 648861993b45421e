#pragma once

namespace strata {

/// Brings up `lo` in a new network namespace, with a default route through it, which multicast needs, and programs
/// that look for their own address.
void set_up_loopback();

}  // namespace strata
