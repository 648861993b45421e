#include "toolkit/repos/openpgp.hpp"

#include <rpm/rpmbase64.h>

#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// The size of the first packet with its header, which may be more than `bytes` has. Nothing if no packet of a known
/// length starts there.
std::optional<size_t> packet_size(std::string_view bytes) {
    const auto number = [&](size_t start, size_t count) {
        size_t value = 0;
        for (const char byte : bytes.substr(std::min(start, bytes.size()), count)) {
            value = value << 8 | static_cast<unsigned char>(byte);
        }
        return value;
    };
    const size_t tag = number(0, 1);
    if ((tag & 0x80) == 0) {
        return std::nullopt;
    }
    if (const bool has_legacy_format = (tag & 0x40) == 0; has_legacy_format) {
        const size_t digits = size_t{1} << (tag & 3);
        return digits <= 4 ? std::optional(1 + digits + number(1, digits)) : std::nullopt;
    }
    const size_t first = number(1, 1);
    if (first < 192) {
        return 2 + first;
    }
    if (first < 224) {
        return 3 + ((first - 192) << 8) + number(2, 1) + 192;
    }
    return first == 255 ? std::optional(6 + number(2, 4)) : std::nullopt;
}

}  // namespace

std::string decode_base64(const std::string& text) {
    void* bytes = nullptr;
    size_t size = 0;
    if (rpmBase64Decode(text.c_str(), &bytes, &size) != 0) {
        return {};
    }
    const std::unique_ptr<void, void (*)(void*)> owner(bytes, std::free);
    return {static_cast<const char*>(bytes), size};
}

std::vector<std::string> openpgp_blocks(const std::string& bytes) {
    constexpr std::string_view opening = "-----BEGIN PGP";
    if (bytes.find(opening) == std::string::npos) {
        return {bytes};
    }
    // librpm takes the armour off keys only, not off signatures.
    std::vector<std::string> blocks;
    std::string base64;
    for (const auto& raw : split_lines(replace_all(bytes, "\r", ""))) {
        const std::string_view line = trim(raw);
        if (line.find(opening) != std::string::npos) {
            base64.clear();
        } else if (line.starts_with("-----END PGP")) {
            blocks.push_back(decode_base64(base64));
        } else if (!line.starts_with('=') && line.find(':') == std::string::npos) {
            base64 += line;
        }
    }
    return blocks;
}

std::vector<std::string> openpgp_packets(const std::string& bytes) {
    std::vector<std::string> packets;
    for (const auto& block : openpgp_blocks(bytes)) {
        std::string_view rest = block;
        for (auto size = packet_size(rest); size && *size <= rest.size(); size = packet_size(rest)) {
            packets.emplace_back(rest.substr(0, *size));
            rest.remove_prefix(*size);
        }
    }
    return packets;
}

}  // namespace strata
