#pragma once

#include "specreader/parsed.hpp"

namespace strata {

/// Makes %_sourcedir and %_specdir lead to a spec's folder and, if the request asks for it, to its other files too.
void show_files(const ParseRequest& request);

}  // namespace strata
