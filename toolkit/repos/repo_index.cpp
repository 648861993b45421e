#include "toolkit/repos/repo_index.hpp"

#include <algorithm>
#include <map>

#include "toolkit/net/url.hpp"
#include "toolkit/repos/xml.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

std::vector<XmlElement> elements_of(std::string_view xml, std::string_view root, const std::string& origin) {
    try {
        return xml_elements(xml, root, origin);
    } catch (Error& error) {
        throw error.next("Check that the address is a repository's, and that no proxy or login page answers for it.");
    }
}

}  // namespace

RepoIndex RepoIndex::parse(std::string_view xml, const std::string& origin) {
    std::map<std::string, MetadataFile> files;
    std::string type;
    for (auto& element : elements_of(xml, "repomd", origin)) {
        if (element.name == "data") {
            type = element.attributes["type"];
        } else if (element.name == "location") {
            files[type].location = element.attributes["href"];
        } else if (element.name == "checksum") {
            files[type].checksum = Checksum::from_hex(trim(element.text)).value_or(Checksum{});
        }
    }
    const auto checked = [&](const std::string& wanted) {
        const MetadataFile& file = files[wanted];
        const std::string advice = "Have the repository's metadata made again, as with createrepo_c.";
        if (file.location.empty() || file.checksum.hex.empty()) {
            throw bad_input("gives no location and checksum for '{}'", wanted).at(origin).next(advice);
        }
        if (!is_relative_path(file.location)) {
            throw bad_input("the path '{}' leaves the repository", file.location).at(origin).next(advice);
        }
        return file;
    };
    const auto first_of = [&](const std::vector<std::string>& types) {
        const auto found = std::ranges::find_if(types, [&](const std::string& name) { return files.contains(name); });
        return found != types.end() ? std::optional(checked(*found)) : std::nullopt;
    };
    return {checked("primary"), first_of({"filelists"}), first_of({"group_gz", "group_xz", "group"}),
            first_of({"modules"})};
}

MirrorList MirrorList::parse(std::string_view text, const std::string& origin) {
    MirrorList list;
    if (trim(text).starts_with('<')) {
        for (const auto& element : elements_of(text, "metalink", origin)) {
            const std::string value(trim(element.text));
            const auto checksum = Checksum::from_hex(value);
            if (element.name == "url") {
                list.mirrors.push_back(replace_all(value, "/repodata/repomd.xml", ""));
            } else if (element.name == "hash" && checksum) {
                list.index_checksums.push_back(*checksum);
            }
        }
        // A weak hash counts only where there is no better one.
        const auto weak = [](const Checksum& checksum) { return checksum.kind < HashKind::sha256; };
        if (!std::ranges::all_of(list.index_checksums, weak)) {
            std::erase_if(list.index_checksums, weak);
        }
    } else {
        for (const auto& line : split_lines(decode_text(std::string(text), origin))) {
            list.mirrors.emplace_back(trim(line));
        }
    }
    // A server has no business naming this machine's files.
    std::erase_if(list.mirrors, [&](const std::string& mirror) {
        return !is_remote(mirror) && (is_remote(origin) || !(mirror.starts_with("file:") || mirror.starts_with('/')));
    });
    if (list.mirrors.empty()) {
        throw bad_input("lists no usable mirror")
            .at(origin)
            .next("Check the address, RELEASE_VERSION and TARGET_ARCH.");
    }
    return list;
}

bool MirrorList::accepts(std::string_view index) const {
    return index_checksums.empty() || std::ranges::any_of(index_checksums, [&](const Checksum& checksum) {
               return hash_bytes(index, checksum.kind) == checksum.hex;
           });
}

}  // namespace strata
