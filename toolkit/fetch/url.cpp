#include "toolkit/fetch/url.hpp"

#include <algorithm>
#include <charconv>

#include "toolkit/base/text.hpp"

namespace strata {
namespace {

constexpr auto npos = std::string_view::npos;

std::string scheme_of(std::string_view location) {
    const size_t end = location.find("://");
    return end == npos || location.find('/') < end ? "" : to_lower(location.substr(0, end));
}

std::string percent_encoded(std::string_view path) {
    std::string encoded;
    for (const char c : path) {
        const auto byte = static_cast<unsigned char>(c);
        const bool plain = std::isalnum(byte) != 0 || std::string_view("/-._~").find(c) != npos;
        encoded += plain ? std::string(1, c) : fmt::format("%{:02X}", byte);
    }
    return encoded;
}

std::string percent_decoded(std::string_view text) {
    std::string decoded;
    for (size_t index = 0; index < text.size(); ++index) {
        unsigned byte = 0;
        const char* digits = text.data() + index + 1;
        if (text[index] == '%' && index + 2 < text.size() &&
            std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2 && byte != 0) {
            decoded += static_cast<char>(byte);
            index += 2;
        } else {
            decoded += text[index];
        }
    }
    return decoded;
}

}  // namespace

bool is_remote(std::string_view location) {
    const std::string scheme = scheme_of(location);
    return scheme == "http" || scheme == "https" || scheme == "ftp";
}

fs::path local_path(std::string_view location) {
    for (const std::string_view prefix : {"file://localhost/", "file://", "file:/"}) {
        if (location.starts_with(prefix)) {
            return percent_decoded(location.substr(prefix.size() - (prefix == "file://" ? 0 : 1)));
        }
    }
    return location;
}

void check_location(std::string_view location, std::string_view what) {
    const std::string scheme = scheme_of(location);
    if (!scheme.empty() && scheme != "file" && !is_remote(location)) {
        throw bad_input("{} cannot be '{}'", what, without_credentials(location))
            .next("Use a folder, or a file, http or https URL.");
    }
}

std::string without_credentials(std::string_view location) {
    const std::string scheme = scheme_of(location);
    if (scheme.empty() || scheme == "file") {
        return std::string(location);
    }
    std::string_view rest = location.substr(scheme.size() + 3);
    // People leave "/", "?" and "#" in passwords unescaped. Then what looks like a port is no number.
    const std::string_view authority = rest.substr(0, rest.find_first_of("/?#"));
    const std::string_view host = authority.substr(authority.rfind('@') + 1);
    const size_t colon = host.rfind(':');
    const bool broken = colon != npos && !host.ends_with(']') && !parse_integer(host.substr(colon + 1));
    rest.remove_prefix((broken ? rest : authority).rfind('@') + 1);
    return fmt::format("{}://{}", scheme, rest.substr(0, rest.find('?')));
}

std::string server_of(std::string_view url) {
    const std::string clean = without_credentials(url);
    return clean.substr(0, clean.find('/', scheme_of(clean).size() + 3));
}

std::string location_below(std::string_view base, std::string_view relative_path) {
    if (!is_remote(base)) {
        return local_path(base) / relative_path;
    }
    const size_t query = std::min(base.find('?'), base.size());
    const std::string_view folder = base.substr(0, query);
    return fmt::format("{}{}{}{}", folder, folder.ends_with('/') ? "" : "/", percent_encoded(relative_path),
                       base.substr(query));
}

bool stays_inside(std::string_view path) {
    return !path.empty() && !path.starts_with('/') && path.find('\0') == npos && scheme_of(path).empty() &&
           std::ranges::count(split(path, '/'), "..") == 0;
}

}  // namespace strata
