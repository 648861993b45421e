#include <yaml-cpp/yaml.h>

#include <algorithm>

#include "pkgsolver/values/value.hpp"
#include "toolkit/util/text.hpp"

namespace strata::solver {
namespace {

/// Aliases let a small file repeat a long list many times.
constexpr size_t max_expanded_size = size_t{4} << 20;

size_t line_of(const YAML::Mark& mark) {
    return mark.is_null() ? 0 : static_cast<size_t>(mark.line) + 1;
}

/// A scalar without quotes, as YAML 1.1 takes it.
Value plain_scalar(const Value& place, const std::string& text) {
    const std::string word = text.size() <= 5 ? to_lower(text) : "";
    if (word == "true" || word == "yes" || word == "on") {
        return place.beside(Value::Kind::boolean, "true");
    }
    if (word == "false" || word == "no" || word == "off") {
        return place.beside(Value::Kind::boolean, "false");
    }
    const size_t start = text.starts_with('-') ? 1 : 0;
    const bool is_number = text.find_first_of("0123456789") == start && std::ranges::count(text, '.') <= 1 &&
                           text.find_first_not_of("0123456789_.", start) == std::string::npos;
    return place.beside(is_number ? Value::Kind::number : Value::Kind::string, text);
}

class YamlReader {
public:
    explicit YamlReader(const std::string& file) : file_(std::make_shared<std::string>(file)) {}

    /// With `names`, only those members of a mapping.
    Value read(const YAML::Node& node, size_t depth, std::optional<Names> names = std::nullopt) {
        Value value{.origin = file_, .line = line_of(node.Mark())};
        expanded_size_ += node.Scalar().size() + 4;
        if (expanded_size_ > max_expanded_size || depth > max_value_depth) {
            throw value.problem("values expand to more than 4 MB, or are nested more than 200 deep")
                .next("List fewer.");
        }
        if (node.Tag().size() > 1 && node.Tag().front() == '!') {
            return Value::broken(value.problem(fmt::format("YAML takes {} for a tag", node.Tag()))
                                     .next("Put each requirement in quotes."));
        }
        if (node.IsScalar()) {
            return node.Tag() == "?" ? plain_scalar(value, node.Scalar())
                                     : value.beside(Value::Kind::string, node.Scalar());
        }
        value.kind = node.IsMap() ? Value::Kind::mapping : node.IsSequence() ? Value::Kind::list : Value::Kind::none;
        for (const auto& entry : node) {
            if (node.IsSequence()) {
                value.items.push_back(read(entry, depth + 1));
            } else if (entry.first.Scalar() == "<<") {
                return Value::broken(bad_input("merge keys are not read")
                                         .at(*file_, line_of(entry.first.Mark()))
                                         .next("Write the attributes out."));
            } else if (!names || std::ranges::find(*names, entry.first.Scalar()) != names->end()) {
                value.set(entry.first.Scalar(), read(entry.second, depth + 1));
            }
        }
        return value;
    }

private:
    std::shared_ptr<const std::string> file_;
    size_t expanded_size_ = 0;
};

Value read_yaml(const std::string& text, const std::string& file, std::optional<Names> names) {
    try {
        return YamlReader(file).read(YAML::Load(text), 0, names);
    } catch (const YAML::Exception& error) {
        throw bad_input("{}", error.msg).at(file, line_of(error.mark)).next("Mend the YAML.");
    }
}

}  // namespace

Value read_yaml_value(const std::string& text, const std::string& file) {
    return read_yaml(text, file, std::nullopt);
}

Value read_yaml_attributes(const std::string& text, const std::string& file, Names names) {
    Value attributes = read_yaml(text, file, names);
    attributes.check_readable();
    if (!attributes.is(Value::Kind::mapping) && !attributes.is(Value::Kind::none)) {
        throw bad_input("this is not a mapping of attributes").at(file).next("Write lines like 'key: value'.");
    }
    return attributes;
}

}  // namespace strata::solver
