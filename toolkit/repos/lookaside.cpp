#include "toolkit/repos/lookaside.hpp"

#include "toolkit/net/url.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

size_t end_of_path(std::string_view location) {
    return is_remote(location) ? std::min(location.find('?'), location.size()) : location.size();
}

}  // namespace

bool is_lookaside_pattern(std::string_view location) {
    const std::string_view path = location.substr(0, end_of_path(location));
    return path.find("{hash}") != std::string_view::npos || path.find("{filename}") != std::string_view::npos;
}

std::string LookasideEntry::path_by(std::string_view pattern) const {
    std::string path = replace_all(std::string(pattern), "{hashtype}", checksum.algorithm());
    path = replace_all(path, "{hash}", checksum.hex);
    path = replace_all(path, "{name}", package);
    return replace_all(path, "{filename}", file_name);
}

std::string LookasideEntry::location_by(std::string_view pattern) const {
    const size_t start = pattern.rfind('/', pattern.find('{')) + 1;
    const size_t query = end_of_path(pattern);
    return location_below(std::string(pattern.substr(0, start)).append(pattern.substr(query)),
                          path_by(pattern.substr(start, query - start)));
}

}  // namespace strata
