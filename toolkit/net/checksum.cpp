#include "toolkit/net/checksum.hpp"

#include <zlib.h>

#include <algorithm>
#include <array>

#include "toolkit/util/text.hpp"

namespace strata {
namespace {

constexpr size_t seal_size = 8;

std::string seal_of(std::string_view bytes) {
    return fmt::format("{:08x}", crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

}  // namespace

std::string sealed(std::string bytes) {
    bytes += seal_of(bytes);
    return bytes;
}

std::optional<std::string_view> unsealed(std::string_view bytes) {
    const std::string_view content = bytes.substr(0, bytes.size() - std::min(bytes.size(), seal_size));
    return bytes.ends_with(seal_of(content)) ? std::optional(content) : std::nullopt;
}

std::optional<Checksum> Checksum::from_hex(std::string_view text) {
    constexpr std::array<size_t, 6> lengths{32, 40, 56, 64, 96, 128};
    const auto* length = std::ranges::find(lengths, text.size());
    std::string hex = to_lower(text);
    if (length == lengths.end() || hex.find_first_not_of("0123456789abcdef") != std::string::npos) {
        return std::nullopt;
    }
    return Checksum{static_cast<HashKind>(length - lengths.begin()), std::move(hex)};
}

std::string_view Checksum::algorithm() const {
    constexpr std::array<std::string_view, 6> names{"md5", "sha1", "sha224", "sha256", "sha384", "sha512"};
    return names.at(static_cast<size_t>(kind));
}

std::string stamp_text(const fs::path& file) {
    const auto stamp = stamp_of(file);
    return stamp ? text_of(*stamp) : "";
}

std::string remembered_hash(const fs::path& file, HashKind kind, const fs::path& memory_dir) {
    constexpr uint64_t worth_a_note = 128 << 10;
    if (stamp_of(file).value_or(FileStamp{}).size < worth_a_note) {
        return hash_file(file, kind);
    }
    const fs::path note = memory_dir / hash_bytes(fmt::format("{} {}", static_cast<int>(kind), file.string()));
    const std::string prefix = fmt::format("1 {} ", stamp_text(file));
    if (const auto text = read_file_if_exists(note); text && text->starts_with(prefix)) {
        if (auto known = Checksum::from_hex(text->substr(prefix.size())); known && known->kind == kind) {
            return known->hex;
        }
    }
    std::string hex = hash_file(file, kind);
    write_file(note, prefix + hex);
    return hex;
}

}  // namespace strata
