#include <simdjson.h>

#include "pkgsolver/repos/repositories.hpp"
#include "toolkit/util/text.hpp"

namespace strata::solver {
namespace {

using simdjson::dom::element;

/// A line without a "format" key has this format.
constexpr int64_t index_format = 1;

/// Opening checks each line and notes its family; the rest is converted when that family is wanted.
class Index : public Repository {
public:
    Index(std::string text, std::string file) : text_(std::move(text)), file_(std::move(file)) {
        const size_t size = text_.size();
        text_.resize(size + simdjson::SIMDJSON_PADDING);
        std::string_view rest(text_.data(), size);
        std::pair<const std::string, std::vector<Line>>* family = nullptr;
        for (size_t number = 1; !rest.empty(); ++number) {
            const Line line{rest.substr(0, rest.find('\n')), number};
            rest.remove_prefix(std::min(line.text.size() + 1, rest.size()));
            if (trim(line.text).empty()) {
                continue;
            }
            const std::string_view name = name_in(parse(line), line);
            if (family == nullptr || family->first != name) {
                family = &*families_.try_emplace(std::string(name)).first;
            }
            family->second.push_back(line);
        }
    }

    void visit(const std::string& name, const Visitor& visitor) override {
        const auto family = families_.find(name);
        if (family == families_.end()) {
            return;
        }
        for (const Line& line : family->second) {
            const simdjson::dom::object object = parse(line);
            Definition definition;
            try {
                read_members(object, line, definition);
            } catch (const Error& error) {
                definition.problem = error.what();
            }
            visitor(version_in(object, line), definition, file_);
        }
    }

    std::vector<std::string> names() override {
        std::vector<std::string> names;
        names.reserve(families_.size());
        for (const auto& family : families_) {
            names.push_back(family.first);
        }
        return names;
    }

private:
    struct Line {
        std::string_view text;
        size_t number = 0;
    };

    Error problem(const Line& line, const std::string& cause) const {
        return bad_input("{}", cause)
            .at(file_, line.number)
            .next(
                R"(An index has one package on each line, like {"name":"foo","version":"1.2","requires":["bar-3"]}.)");
    }

    /// Valid until the next call.
    simdjson::dom::object parse(const Line& line) {
        simdjson::dom::object object;
        if (const auto error = parser_.parse(line.text.data(), line.text.size(), false).get(object)) {
            throw problem(line, fmt::format("the line is not a JSON object ({})", simdjson::error_message(error)));
        }
        return object;
    }

    static std::optional<element> field(simdjson::dom::object object, std::string_view key) {
        element value;
        return object[key].get(value) == simdjson::SUCCESS && !value.is_null() ? std::optional(value) : std::nullopt;
    }

    std::string_view name_in(simdjson::dom::object object, const Line& line) const {
        if (const auto format = field(object, "format");
            format && !(format->is_int64() && int64_t{*format} == index_format)) {
            throw problem(line, "this index has a later format").next("Upgrade Strata, or write the index again.");
        }
        std::string_view name;
        if (object["name"].get(name) != simdjson::SUCCESS || !is_package_name(name)) {
            throw problem(line, "'name' must be a package name: letters, digits, _ and inner dots");
        }
        return name;
    }

    Version version_in(simdjson::dom::object object, const Line& line) const {
        std::string_view text;
        if (const auto value = field(object, "version"); value && value->get(text) != simdjson::SUCCESS) {
            throw problem(line, "'version' must be a string");
        }
        try {
            return Version::parse(text);
        } catch (Error& error) {
            throw error.at(file_, line.number);
        }
    }

    void read_members(simdjson::dom::object object, const Line& line, Definition& definition) const {
        if (const auto timestamp = field(object, "timestamp"); timestamp && timestamp->is_int64()) {
            definition.timestamp = int64_t{*timestamp};
        } else if (timestamp) {
            definition.timestamp_problem = problem(line, "'timestamp' must be a whole number").what();
        }
        if (const auto requirements = field(object, "requires")) {
            definition.requirements = requirement_list(*requirements, line, "'requires'");
        }
        if (const auto variants = field(object, "variants")) {
            for (const element variant : list_items(*variants, line, "'variants'")) {
                definition.variants.push_back(requirement_list(variant, line, "each variant"));
            }
        }
    }

    simdjson::dom::array list_items(element value, const Line& line, std::string_view what) const {
        simdjson::dom::array items;
        if (value.get(items) != simdjson::SUCCESS) {
            throw problem(line, fmt::format("{} must be a list", what));
        }
        return items;
    }

    WrittenList requirement_list(element value, const Line& line, std::string_view what) const {
        const auto items = list_items(value, line, what);
        WrittenList list;
        list.reserve(items.size());
        for (const element item : items) {
            std::string_view text;
            if (item.get(text) != simdjson::SUCCESS) {
                throw problem(line, fmt::format("{} must hold only strings", what));
            }
            list.push_back({std::string(text), line.number});
        }
        return list;
    }

    std::string text_;
    std::string file_;
    simdjson::dom::parser parser_;
    std::unordered_map<std::string, std::vector<Line>> families_;
};

}  // namespace

std::unique_ptr<Repository> open_index(std::string text, const std::string& file) {
    return std::make_unique<Index>(std::move(text), file);
}

}  // namespace strata::solver
