#include "toolkit/rpm/stub.hpp"

#include <fcntl.h>
#include <rpm/header.h>
#include <rpm/rpmio.h>
#include <rpm/rpmtag.h>

#include "toolkit/rpm/raw_headers.hpp"
#include "toolkit/rpm/rpm_file.hpp"
#include "toolkit/util/files.hpp"
#include "toolkit/util/hash.hpp"

namespace strata {
namespace {

std::string signature_header_with(const std::string& header_sha256) {
    Header loose = headerNew();
    headerPutString(loose, RPMSIGTAG_SHA256, header_sha256.c_str());
    const std::unique_ptr<headerToken_s, Header (*)(Header)> header(headerReload(loose, RPMTAG_HEADERSIGNATURES),
                                                                    headerFree);
    unsigned size = 0;
    const std::unique_ptr<void, void (*)(void*)> bytes(headerExport(header.get(), &size), std::free);
    if (!bytes) {
        throw machine_lacks("librpm cannot write a signature header");
    }
    return std::string("\x8E\xAD\xE8\x01\0\0\0\0", 8).append(static_cast<const char*>(bytes.get()), size);
}

}  // namespace

void write_header_of(const fs::path& rpm, const fs::path& to) {
    write_all(open_file(to, O_WRONLY | O_CREAT | O_TRUNC).get(), RawHeaders(rpm).bytes(), to);
}

void write_stub_of(const fs::path& rpm, const fs::path& to) {
    RawHeaders headers(rpm);
    headers.make_files_ghosts();
    // A scriptlet may ask rpm about its packages, and rpm passes over one whose digest or signature is wrong.
    headers.replace_signature_header(signature_header_with(hash_bytes(headers.bytes().substr(headers.main_header()))));
    const Descriptor file = open_file(to, O_WRONLY | O_CREAT | O_TRUNC);
    write_all(file.get(), headers.bytes(), to);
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
