#pragma once

#include "toolkit/rpm/spec.hpp"
#include "toolkit/util/error.hpp"

namespace strata {

/// Reads specs.json, ours or the Azure Linux toolkit's. The specs come sorted by path.
SpecTree read_spec_tree(const fs::path& file);
std::string specs_file_text(const std::vector<Spec>& specs, const std::vector<LeftOut>& left_out);
void write_specs(const fs::path& file, const std::vector<Spec>& specs, const std::vector<LeftOut>& left_out = {});

inline std::vector<Spec> read_specs(const fs::path& file) {
    return read_spec_tree(file).specs;
}

}  // namespace strata
