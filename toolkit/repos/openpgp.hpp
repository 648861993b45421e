#pragma once

#include <string>
#include <vector>

// The framing of OpenPGP data (RFC 9580). What the packets mean is left to librpm.
namespace strata {

/// Nothing for text that is not Base64.
std::string decode_base64(const std::string& text);
/// The bytes of each armoured block, or `bytes` itself if there is no armour.
std::vector<std::string> openpgp_blocks(const std::string& bytes);
/// Each packet of each block, with its header. A block ends at the first packet that is not whole.
std::vector<std::string> openpgp_packets(const std::string& bytes);

}  // namespace strata
