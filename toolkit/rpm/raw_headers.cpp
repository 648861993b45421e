#include "toolkit/rpm/raw_headers.hpp"

#include <fcntl.h>
#include <rpm/rpmfiles.h>
#include <rpm/rpmtag.h>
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

size_t RawHeaders::data_of(size_t header) const {
    return header + entry_size * (1 + number_at(header + 8));
}

/// The signature header follows the lead, and is padded to eight bytes.
size_t RawHeaders::main_header() const {
    return (data_of(lead_size) + number_at(lead_size + 12) + 7) / 8 * 8;
}

std::string RawHeaders::signature_header() const {
    return bytes_.substr(lead_size, main_header() - lead_size);
}

void RawHeaders::replace_signature_header(std::string header) {
    header.resize((header.size() + 7) / 8 * 8);
    bytes_.replace(lead_size, main_header() - lead_size, header);
}

void RawHeaders::make_files_ghosts() {
    const size_t header = main_header();
    const size_t data = data_of(header);
    for (size_t entry = header + entry_size; entry < data; entry += entry_size) {
        const size_t count = number_at(entry) == RPMTAG_FILEFLAGS ? number_at(entry + 12) : 0;
        for (size_t file = 0; file < count; ++file) {
            bytes_.at(data + number_at(entry + 8) + 4 * file + 3) |= static_cast<char>(RPMFILE_GHOST);
        }
    }
}

}  // namespace strata
