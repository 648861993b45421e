#include "toolkit/rpm/rpm_file.hpp"

#include <array>

#include <fcntl.h>
#include <rpm/header.h>
#include <rpm/rpmcli.h>
#include <rpm/rpmkeyring.h>
#include <rpm/rpmlib.h>
#include <rpm/rpmlog.h>
#include <rpm/rpmpgp.h>
#include <rpm/rpmts.h>
#include <unistd.h>

#include "toolkit/util/files.hpp"

namespace strata {

RpmFile::RpmFile(const fs::path& file) : header_(nullptr, headerFree) {
    const Descriptor input = open_file(file, O_RDONLY);
    rpmlogSetMask(RPMLOG_MASK(RPMLOG_EMERG));
    rpmts transaction = rpmtsCreate();
    rpmtsSetVSFlags(transaction, RPMVSF_MASK_NOSIGNATURES | RPMVSF_MASK_NODIGESTS);
    FD_t stream = fdDup(input.get());
    Header header = nullptr;
    const rpmRC result = rpmReadPackageFile(transaction, stream, file.c_str(), &header);
    header_.reset(header);
    header_end_ = static_cast<uint64_t>(::lseek(input.get(), 0, SEEK_CUR));
    Fclose(stream);
    rpmtsFree(transaction);
    if (result != RPMRC_OK) {
        throw bad_input("not an RPM, or a damaged one").at(file).next("Replace or remove the file.");
    }
}

std::string RpmFile::text(int tag) const {
    const char* value = headerGetString(header(), tag);
    return value != nullptr ? value : "";
}

uint64_t RpmFile::number(int tag) const {
    return headerGetNumber(header(), tag);
}

std::string RpmFile::format(const char* query) const {
    const std::unique_ptr<char, void (*)(void*)> value(headerFormat(header(), query, nullptr), std::free);
    return value ? value.get() : "";
}

std::string RpmFile::header_sha256() const {
    return text(RPMTAG_SHA256HEADER);
}

std::string RpmFile::source_id() const {
    // By number, since rpm 6 renamed SOURCEPKGID.
    const rpmTagVal tag = headerIsSource(header()) != 0 ? RPMTAG_SIGMD5 : 1146;
    const std::unique_ptr<char, void (*)(void*)> value(headerGetAsString(header(), tag), std::free);
    return value ? value.get() : "";
}

std::string RpmFile::signature() const {
    // From rpm 6 on, OPENPGP holds every signature. An older rpm knows no such tag, and gives nothing.
    const std::string of_any_format = format("%|OPENPGP?{%{OPENPGP:pgpsig}}|");
    return !of_any_format.empty() ? of_any_format
                                  : format(
                                        "%|RSAHEADER?{%{RSAHEADER:pgpsig}}:{%|DSAHEADER?{%{DSAHEADER:pgpsig}}:{%|"
                                        "SIGPGP?{%{SIGPGP:pgpsig}}|}|}|");
}

bool starts_as_rpm(const fs::path& file) {
    return starts_with_bytes(file, "\xED\xAB\xEE\xDB");
}

bool is_signed_rpm(const fs::path& file) {
    return starts_as_rpm(file) && !is_damaged_rpm(file) && !RpmFile(file).signature().empty();
}

bool is_damaged_rpm(const fs::path& file) {
    rpmlogSetMask(RPMLOG_MASK(RPMLOG_EMERG));
    [[maybe_unused]] static const int once_for_all_threads = rpmInitCrypto();
    rpmts transaction = rpmtsCreate();
    // With a keyring of its own, rpm leaves the machine's database alone.
    rpmKeyring no_keys = rpmKeyringNew();
    rpmtsSetKeyring(transaction, no_keys);
    rpmtsSetVfyFlags(transaction, RPMVSF_MASK_NOSIGNATURES);
    rpmtsSetVfyLevel(transaction, RPMSIG_DIGEST_TYPE);
    std::string name = file;
    const std::array<char*, 2> files{name.data(), nullptr};
    const int failures = rpmcliVerifySignatures(transaction, files.data());
    rpmtsFree(transaction);
    rpmKeyringFree(no_keys);
    return failures != 0;
}

}  // namespace strata
