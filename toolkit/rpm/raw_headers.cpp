#include "toolkit/rpm/raw_headers.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "toolkit/rpm/rpm_file.hpp"
#include "toolkit/util/files.hpp"

namespace strata {
namespace {

constexpr size_t lead_size = 96;
/// Of a header's start, and of each entry of its index.
constexpr size_t entry_size = 16;

}  // namespace

RawHeaders::RawHeaders(const fs::path& rpm) : bytes_(RpmFile(rpm).header_end(), '\0') {
    if (::read(open_file(rpm, O_RDONLY).get(), bytes_.data(), bytes_.size()) != std::ssize(bytes_)) {
        throw system_error("read", rpm);
    }
}

size_t RawHeaders::number_at(size_t place) const {
    size_t number = 0;
    for (size_t index = 0; index < 4; ++index) {
        number = number << 8 | static_cast<unsigned char>(bytes_.at(place + index));
    }
    return number;
}

/// The signature header follows the lead, and is padded to eight bytes.
size_t RawHeaders::main_header() const {
    return (lead_size + entry_size * (1 + number_at(lead_size + 8)) + number_at(lead_size + 12) + 7) / 8 * 8;
}

std::string RawHeaders::signature_header() const {
    return bytes_.substr(lead_size, main_header() - lead_size);
}

}  // namespace strata
