#include "toolkit/rpm/stub.hpp"

#include <fcntl.h>
#include <rpm/rpmfiles.h>
#include <rpm/rpmio.h>
#include <rpm/rpmtag.h>
#include <unistd.h>

#include "toolkit/rpm/rpm_file.hpp"
#include "toolkit/util/files.hpp"

namespace strata {
namespace {

constexpr size_t lead_size = 96;
/// Of a header's start, and of each entry of its index.
constexpr size_t entry_size = 16;

std::string bytes_before_payload(const fs::path& rpm) {
    std::string bytes(RpmFile(rpm).header_end(), '\0');
    if (::read(open_file(rpm, O_RDONLY).get(), bytes.data(), bytes.size()) != std::ssize(bytes)) {
        throw system_error("read", rpm);
    }
    return bytes;
}

size_t number_at(const std::string& bytes, size_t place) {
    size_t number = 0;
    for (size_t index = 0; index < 4; ++index) {
        number = number << 8 | static_cast<unsigned char>(bytes.at(place + index));
    }
    return number;
}

/// In place, since librpm writes a header of a later format differently from how it read it.
void make_files_ghosts(std::string& bytes) {
    const auto data_of = [&](size_t header) { return header + entry_size * (1 + number_at(bytes, header + 8)); };
    const size_t header = (data_of(lead_size) + number_at(bytes, lead_size + 12) + 7) / 8 * 8;
    for (size_t entry = header + entry_size; entry < data_of(header); entry += entry_size) {
        const size_t count = number_at(bytes, entry) == RPMTAG_FILEFLAGS ? number_at(bytes, entry + 12) : 0;
        for (size_t file = 0; file < count; ++file) {
            bytes.at(data_of(header) + number_at(bytes, entry + 8) + 4 * file + 3) |= static_cast<char>(RPMFILE_GHOST);
        }
    }
}

}  // namespace

void write_header_of(const fs::path& rpm, const fs::path& to) {
    write_all(open_file(to, O_WRONLY | O_CREAT | O_TRUNC).get(), bytes_before_payload(rpm), to);
}

void write_stub_of(const fs::path& rpm, const fs::path& to) {
    std::string bytes = bytes_before_payload(rpm);
    make_files_ghosts(bytes);
    const Descriptor file = open_file(to, O_WRONLY | O_CREAT | O_TRUNC);
    write_all(file.get(), bytes, to);
    const std::string cpio_end =
        fmt::format("070701{:032}{:08}{:048}0000000b{:08}TRAILER!!!", 0, 1, 0, 0) + std::string(4, '\0');
    const std::string compressor = RpmFile(rpm).text(RPMTAG_PAYLOADCOMPRESSOR);
    FD_t payload = Fdopen(fdDup(file.get()), ("w1." + (compressor.empty() ? "gzip" : compressor)).c_str());
    if (payload == nullptr || Fwrite(cpio_end.data(), 1, cpio_end.size(), payload) != std::ssize(cpio_end) ||
        Fclose(payload) != 0) {
        throw system_error("write", to);
    }
}

}  // namespace strata
