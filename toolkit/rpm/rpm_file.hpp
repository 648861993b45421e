#pragma once

#include <memory>

#include "toolkit/util/error.hpp"

struct headerToken_s;

namespace strata {

/// The header of an RPM file, unverified.
class RpmFile {
public:
    explicit RpmFile(const fs::path& file);

    headerToken_s* header() const { return header_.get(); }
    /// Empty if the tag is absent.
    std::string text(int tag) const;
    uint64_t number(int tag) const;
    /// As `rpm --queryformat`.
    std::string format(const char* query) const;
    std::string header_sha256() const;
    /// In hexadecimal: the MD5 of the SRPM that was made with this RPM, or an SRPM's own. Empty if it is not recorded.
    std::string source_id() const;
    /// In words, ending in the key's id. Empty if it is not signed.
    std::string signature() const;
    /// Where the payload starts.
    uint64_t header_end() const { return header_end_; }

private:
    std::unique_ptr<headerToken_s, headerToken_s* (*)(headerToken_s*)> header_;
    uint64_t header_end_ = 0;
};

bool starts_as_rpm(const fs::path& file);
/// Whether it is a whole RPM with a signature, good or bad.
bool is_signed_rpm(const fs::path& file);
/// Whether a file fails its own digests.
bool is_damaged_rpm(const fs::path& file);

}  // namespace strata
