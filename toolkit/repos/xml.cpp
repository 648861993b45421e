#include "toolkit/repos/xml.hpp"

#include <expat.h>

#include <memory>

namespace strata {
namespace {

/// Where expat has the wider call, the other is deprecated.
size_t current_line(auto* parser) {
    if constexpr (requires { XML_GetCurrentLineNumber64(parser); }) {
        return XML_GetCurrentLineNumber64(parser);
    } else {
        return XML_GetCurrentLineNumber(parser);
    }
}

}  // namespace

std::vector<XmlElement> xml_elements(std::string_view xml, std::string_view root, const std::string& origin) {
    using Elements = std::vector<XmlElement>;
    Elements elements;
    const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr), XML_ParserFree);
    XML_SetUserData(parser.get(), &elements);
    XML_SetStartElementHandler(parser.get(), [](void* all, const char* name, const char** attributes) {
        XmlElement& element = static_cast<Elements*>(all)->emplace_back(XmlElement{name});
        for (; *attributes != nullptr; attributes += 2) {
            element.attributes[attributes[0]] = attributes[1];
        }
    });
    XML_SetCharacterDataHandler(parser.get(), [](void* all, const char* text, int size) {
        static_cast<Elements*>(all)->back().text.append(text, static_cast<size_t>(size));
    });
    const bool parsed = XML_Parse(parser.get(), xml.data(), static_cast<int>(xml.size()), 1) == XML_STATUS_OK;
    if (!parsed || elements.front().name != root) {
        throw bad_input("not a {} document{}{}", root, parsed ? "" : ": ",
                        parsed ? "" : XML_ErrorString(XML_GetErrorCode(parser.get())))
            .at(origin, parsed ? 0 : current_line(parser.get()));
    }
    return elements;
}

}  // namespace strata
