#include "toolkit/repos/module_metadata.hpp"

#include <yaml.h>

#include <memory>

#include "toolkit/util/text.hpp"

// Not libmodulemd: loading it and GLib would slow the start of every stage, for the dozen keys that matter here.
namespace strata {
namespace {

constexpr size_t max_module_depth = 32;

/// Takes the events of a YAML stream. A value's path is the keys above it, each after a newline.
class ModuleReader {
public:
    ModuleMetadata metadata;

    size_t depth() const { return levels_.size(); }

    void take(const yaml_event_t& event) {
        if (event.type == YAML_MAPPING_START_EVENT || event.type == YAML_SEQUENCE_START_EVENT) {
            const std::string path = next_path();
            note_need(path, nullptr);
            levels_.push_back({path, event.type == YAML_MAPPING_START_EVENT});
        } else if (event.type == YAML_MAPPING_END_EVENT || event.type == YAML_SEQUENCE_END_EVENT) {
            levels_.pop_back();
        } else if (event.type == YAML_SCALAR_EVENT) {
            take_scalar({reinterpret_cast<const char*>(event.data.scalar.value), event.data.scalar.length});
        } else if (event.type == YAML_DOCUMENT_END_EVENT) {
            end_document();
        }
    }

private:
    struct Level {
        std::string path;
        bool is_mapping = false;
        std::optional<std::string> key;
    };

    std::string next_path() {
        if (levels_.empty()) {
            return {};
        }
        Level& level = levels_.back();
        return level.is_mapping ? level.path + '\n' + std::exchange(level.key, {}).value_or("") : level.path;
    }

    void note_need(const std::string& path, const std::string* stream) {
        constexpr std::string_view start = "\ndata\ndependencies\nrequires\n";
        if (path.starts_with(start)) {
            auto& streams = build_.needs[path.substr(start.size())];
            if (stream != nullptr && !stream->empty()) {
                streams.push_back(*stream);
            }
        }
    }

    void take_scalar(const std::string& text) {
        if (!levels_.empty() && levels_.back().is_mapping && !levels_.back().key) {
            levels_.back().key = text;
            return;
        }
        const std::string path = next_path();
        note_need(path, &text);
        if (path == "\ndata\nartifacts\nrpms") {
            build_.rpms.push_back(text);
        } else if (path == "\ndata\ndemodularized\nrpms") {
            build_.demodularized.push_back(text);
        } else if (levels_.size() <= 2) {
            values_[path] = text;
        }
    }

    void end_document() {
        const auto data = [&](const std::string& key) { return values_["\ndata\n" + key]; };
        if (values_["\ndocument"] == "modulemd-defaults") {
            metadata.defaults.push_back({data("module"), data("stream"), parse_integer(data("modified")).value_or(0)});
        } else if (values_["\ndocument"] == "modulemd" && !data("name").empty() && !data("stream").empty()) {
            build_.name = data("name");
            build_.stream = data("stream");
            build_.version = data("version");
            build_.context = data("context");
            build_.has_static_context = data("static_context") == "true";
            build_.arch = data("arch");
            metadata.builds.push_back(build_);
        }
        build_ = {};
        values_.clear();
    }

    std::vector<Level> levels_;
    std::map<std::string, std::string> values_;
    ModuleBuild build_;
};

}  // namespace

ModuleMetadata ModuleMetadata::parse(std::string_view yaml, const std::string& origin) {
    yaml_parser_t parser;
    yaml_parser_initialize(&parser);
    const std::unique_ptr<yaml_parser_t, void (*)(yaml_parser_t*)> parser_owner(&parser, yaml_parser_delete);
    const auto refusal = [&](const std::string& cause, size_t line) {
        return bad_input("cannot read the modular metadata: {}", cause)
            .at(origin, line + 1)
            .next("Have the repository's modules.yaml mended.");
    };
    const std::string_view text = yaml.empty() ? "" : yaml;
    yaml_parser_set_input_string(&parser, reinterpret_cast<const unsigned char*>(text.data()), text.size());
    ModuleReader reader;
    for (yaml_event_t event; yaml_parser_parse(&parser, &event) != 0;) {
        const std::unique_ptr<yaml_event_t, void (*)(yaml_event_t*)> event_owner(&event, yaml_event_delete);
        if (event.type == YAML_STREAM_END_EVENT) {
            return std::move(reader.metadata);
        }
        if (event.type == YAML_ALIAS_EVENT) {
            throw refusal("it has an alias, which the format does not allow", event.start_mark.line);
        }
        reader.take(event);
        if (reader.depth() > max_module_depth) {
            throw refusal(fmt::format("it nests more than {} levels", max_module_depth), event.start_mark.line);
        }
    }
    throw refusal(parser.problem != nullptr ? parser.problem : "out of memory", parser.problem_mark.line);
}

}  // namespace strata
