#pragma once

#include "toolkit/util/error.hpp"

namespace strata {

/// Unpacks a tar archive of any compression, or an RPM's payload, over what `folder` holds. Keeps modes, times and
/// links, but no owners or device nodes, and leaves everything open to its owner. Links are followed as if `folder`
/// were the root; an entry that would leave it is an error.
void unpack_archive(const fs::path& archive, const fs::path& folder);

/// Whether this is the name of a compressed tar archive that `compress_file` can write.
bool can_compress_as(std::string_view name);
/// As the name of `to` says. The result holds no time.
void compress_file(const fs::path& from, const fs::path& to);

}  // namespace strata
