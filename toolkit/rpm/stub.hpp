#pragma once

#include "toolkit/util/error.hpp"

// RPMs without their files, for a root whose files come from elsewhere.
namespace strata {

/// The RPM up to its payload. That is all that `rpm --justdb` reads.
void write_header_of(const fs::path& rpm, const fs::path& to);

/// The RPM with every file a %ghost, and an empty payload. Installing it runs all that the real one would, and writes
/// no file. It is unsigned, and only its header's digest is right.
void write_stub_of(const fs::path& rpm, const fs::path& to);

}  // namespace strata
