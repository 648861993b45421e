#pragma once

#include "toolkit/util/error.hpp"

namespace strata {

/// An RPM up to its payload, byte for byte: librpm writes a header of a later format differently from how it read it.
class RawHeaders {
public:
    explicit RawHeaders(const fs::path& rpm);

    const std::string& bytes() const { return bytes_; }
    /// Where it starts.
    size_t main_header() const;
    /// With its padding.
    std::string signature_header() const;

private:
    size_t number_at(size_t place) const;

    std::string bytes_;
};

}  // namespace strata
