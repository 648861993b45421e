#pragma once

#include <map>

#include "toolkit/util/error.hpp"

namespace strata {

struct XmlElement {
    std::string name;
    std::map<std::string, std::string> attributes;
    /// What follows the start tag, up to the next start tag.
    std::string text;
};

/// Every element in document order, which is all the structure that our documents need. The first must be `root`.
std::vector<XmlElement> xml_elements(std::string_view xml, std::string_view root, const std::string& origin);

}  // namespace strata
