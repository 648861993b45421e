#pragma once

#include "toolkit/net/checksum.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/files.hpp"

// Cache files of JSON, which can be made again.
namespace strata {

/// Nothing if the file is absent or damaged.
template <typename T>
std::optional<T> read_sealed(const fs::path& file) {
    const std::string bytes = read_file_if_exists(file).value_or("");
    const auto json = unsealed(bytes);
    return json ? std::optional(from_json<T>(*json, file)) : std::nullopt;
}

void write_sealed(const fs::path& file, const auto& value) {
    write_file(file, sealed(to_json(value)));
}

}  // namespace strata
