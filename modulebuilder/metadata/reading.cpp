#include "modulebuilder/metadata/reading.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdio>
#include <mutex>

#include "modulebuilder/metadata/library.hpp"
#include "toolkit/util/pipe.hpp"
#include "toolkit/util/process.hpp"
#include "toolkit/util/text.hpp"

namespace strata::modules {
namespace {

thread_local std::string complaint;

GLogWriterOutput note_complaint(GLogLevelFlags level, const GLogField* fields, gsize count, gpointer /*data*/) {
    for (gsize index = 0; (level & G_LOG_LEVEL_CRITICAL) != 0 && complaint.empty() && index < count; ++index) {
        if (std::string_view(fields[index].key) == "MESSAGE") {
            complaint = static_cast<const char*>(fields[index].value);
        }
    }
    return G_LOG_WRITER_HANDLED;
}

/// The library drops some values that it cannot hold and only logs the fact, so reading listens to its log.
void start_reading() {
    static std::once_flag once;
    std::call_once(once, [] { g_log_set_writer_func(note_complaint, nullptr, nullptr); });
    complaint.clear();
}

Error invalid(const YamlText& yaml, std::string message) {
    size_t line = 0;
    constexpr std::string_view marker = " [line ";
    if (const size_t start = message.find(marker); start != std::string::npos) {
        line = yaml.first_line - 1 + std::strtoul(message.c_str() + start + marker.size(), nullptr, 10);
        message.erase(start, message.find(']', start) + 1 - start);
    } else if (yaml.first_line > 1) {
        line = yaml.first_line + 1;
    }
    return bad_input("the modulemd is invalid: {}", message)
        .at(yaml.origin, line)
        .next("Correct it as the modulemd format asks.");
}

void check(const YamlText& yaml, bool succeeded, const GError* problem) {
    if (!succeeded) {
        throw invalid(yaml, problem != nullptr ? problem->message : "it cannot be read");
    }
    if (!complaint.empty()) {
        const bool mixed = complaint.find("g_variant_builder_add_value") != std::string::npos;
        throw invalid(yaml, mixed ? "a list in xmd mixes different kinds of value" : complaint);
    }
}

ModuleDocument validated(const YamlText& yaml, ModulemdModuleStream* stream) {
    g_autoptr(GError) problem = nullptr;
    const bool valid = modulemd_module_stream_validate(stream, &problem) != FALSE;
    check(yaml, valid, problem);
    try {
        return ModuleDocument(MODULEMD_MODULE_STREAM_V2(g_object_ref(stream)));
    } catch (const Error& error) {
        throw invalid(yaml, error.cause());
    }
}

ModuleSource unfold_packager(const YamlText& yaml, ModulemdPackagerV3* packager) {
    g_autoptr(GError) problem = nullptr;
    g_autoptr(ModulemdModuleIndex) index = modulemd_packager_v3_convert_to_index(packager, &problem);
    check(yaml, index != nullptr, problem);

    ModuleSource source;
    const Strings names = take_strings(modulemd_module_index_get_module_names_as_strv(index));
    ModulemdModule* module = modulemd_module_index_get_module(index, names.at(0).c_str());
    const GPtrArray* streams = modulemd_module_get_all_streams(module);
    for (guint position = 0; position < streams->len; ++position) {
        ModuleDocument document = validated(yaml, MODULEMD_MODULE_STREAM(streams->pdata[position]));
        document.set_static_context(true);
        source.variants.push_back(std::move(document));
    }
    if (ModulemdDefaults* defaults = modulemd_module_get_defaults(module); defaults != nullptr) {
        g_autoptr(ModulemdModuleIndex) alone = modulemd_module_index_new();
        modulemd_module_index_add_defaults(alone, defaults, nullptr);
        source.defaults = dump_index(alone);
    }
    return source;
}

/// Of version 1 or 2. The caller owns it.
ModulemdModuleStream* read_stream(const YamlText& yaml, bool refuse_unknown_keys) {
    start_reading();
    const std::unique_ptr<FILE, int (*)(FILE*)> input(
        ::fmemopen(const_cast<char*>(yaml.text.data()), yaml.text.size(), "r"), std::fclose);
    g_autoptr(GError) problem = nullptr;
    g_autoptr(ModulemdModuleStream) stream =
        modulemd_module_stream_read_stream(input.get(), refuse_unknown_keys ? TRUE : FALSE, nullptr, nullptr, &problem);
    check(yaml, stream != nullptr, problem);
    return std::exchange(stream, nullptr);
}

ModuleDocument read_built_module(const YamlText& yaml) {
    g_autoptr(ModulemdModuleStream) stream = read_stream(yaml, false);
    g_autoptr(GError) problem = nullptr;
    const std::string name = text_of(modulemd_module_stream_get_module_name(stream));
    const std::string stream_name = text_of(modulemd_module_stream_get_stream_name(stream));
    if (name.empty() || stream_name.empty()) {
        throw invalid(yaml, "a built module needs a name and a stream");
    }
    if (modulemd_module_stream_get_context(stream) == nullptr) {
        modulemd_module_stream_set_context(stream, default_context.data());
    }
    if ((name + stream_name + modulemd_module_stream_get_context(stream)).find_first_of(": \t\n") !=
        std::string::npos) {
        throw invalid(yaml, "its name, stream and context cannot hold a colon or a blank");
    }
    if (MODULEMD_IS_MODULE_STREAM_V2(stream) != FALSE) {
        return validated(yaml, stream);
    }
    g_autoptr(ModulemdModule) module =
        modulemd_module_stream_upgrade_ext(stream, MD_MODULESTREAM_VERSION_TWO, &problem);
    check(yaml, module != nullptr, problem);
    return validated(yaml, MODULEMD_MODULE_STREAM(modulemd_module_get_all_streams(module)->pdata[0]));
}

/// Early releases of the library wrote negative orders as unsigned numbers, and EL 8 was published so.
YamlText with_signed_buildorders(YamlText yaml) {
    constexpr std::string_view key = " buildorder: ";
    for (size_t start = 0; (start = yaml.text.find(key, start)) != std::string::npos;) {
        start += key.size();
        const size_t length = std::min(yaml.text.find_first_not_of("0123456789", start), yaml.text.size()) - start;
        const auto order = static_cast<int64_t>(parse_version(yaml.text.substr(start, length)).value_or(0));
        if (order < 0) {
            yaml.text.replace(start, length, std::to_string(order));
        }
    }
    return yaml;
}

void read_defaults(const YamlText& yaml, PublishedMetadata& metadata) {
    start_reading();
    g_autoptr(ModulemdModuleIndex) index = modulemd_module_index_new();
    g_autoptr(GPtrArray) failures = nullptr;
    g_autoptr(GError) problem = nullptr;
    const bool is_read =
        modulemd_module_index_update_from_string(index, yaml.text.c_str(), FALSE, &failures, &problem) != FALSE;
    check(yaml, is_read,
          failures != nullptr && failures->len > 0
              ? modulemd_subdocument_info_get_gerror(MODULEMD_SUBDOCUMENT_INFO(failures->pdata[0]))
              : problem);
    for (const auto& name : take_strings(modulemd_module_index_get_module_names_as_strv(index))) {
        // The library makes up a name where there is none.
        if (yaml.text.find(name) == std::string::npos) {
            throw invalid(yaml, "defaults need the name of their module");
        }
        metadata.defaults[name] = dump_index(index);
    }
}

}  // namespace

WrittenModule::WrittenModule(const std::string& text, const fs::path& origin) : object_(nullptr, g_object_unref) {
    std::vector<YamlText> documents = split_yaml(text, origin);
    if (documents.size() != 1) {
        throw bad_input("holds {} YAML documents, not one", documents.size())
            .at(origin)
            .next("Give a file with a single modulemd or modulemd-packager document.");
    }
    yaml_ = std::move(documents[0]);
    // The reader below passes over unknown keys in this kind of document.
    if (yaml_.kind == "modulemd") {
        g_object_unref(read_stream(yaml_, true));
    }
    start_reading();
    GObject* object = nullptr;
    g_autoptr(GError) problem = nullptr;
    const GType type = modulemd_read_packager_string(yaml_.text.c_str(), &object, &problem);
    object_.reset(object);
    check(yaml_, type != G_TYPE_INVALID, problem);
    if (type == MODULEMD_TYPE_PACKAGER_V3) {
        id_ = {text_of(modulemd_packager_v3_get_module_name(MODULEMD_PACKAGER_V3(object))),
               text_of(modulemd_packager_v3_get_stream_name(MODULEMD_PACKAGER_V3(object)))};
    } else {
        id_ = validated(yaml_, MODULEMD_MODULE_STREAM(object)).id();
    }
}

ModuleSource WrittenModule::named(const std::string& name, const std::string& stream) const {
    for (const auto& [part, value] : {std::pair{"name", name}, {"stream", stream}}) {
        if (!is_plain_name(value)) {
            throw bad_input("the module's {} cannot be '{}'", part, value)
                .at(yaml_.origin)
                .next("Use up to 100 letters, digits and the signs . _ + -");
        }
    }
    start_reading();
    if (MODULEMD_IS_PACKAGER_V3(object_.get()) != FALSE) {
        auto* packager = MODULEMD_PACKAGER_V3(object_.get());
        modulemd_packager_v3_set_module_name(packager, name.c_str());
        modulemd_packager_v3_set_stream_name(packager, stream.c_str());
        return unfold_packager(yaml_, packager);
    }
    g_autoptr(ModulemdModuleStream) copy =
        modulemd_module_stream_copy(MODULEMD_MODULE_STREAM(object_.get()), name.c_str(), stream.c_str());
    return {{validated(yaml_, copy)}};
}

ModuleSource WrittenModule::with_defaults(const std::string& name, const std::string& stream) const {
    return named(id_.name.empty() ? name : id_.name, !stream.empty()      ? stream
                                                     : id_.stream.empty() ? "master"
                                                                          : id_.stream);
}

PublishedMetadata read_metadata_file(const fs::path& path) {
    if (fs::is_directory(path)) {
        const std::string listing = read_file_if_exists(path / "repodata/repomd.xml").value_or("");
        for (const auto& file : list_folder(path / "repodata")) {
            const std::string name = file.filename();
            if (name.find("modules.yaml") != std::string::npos && !name.ends_with(".zck") &&
                listing.find(name) != std::string::npos) {
                return read_metadata_file(file);
            }
        }
        throw bad_input("is not a repository with module metadata").at(path).next("Name the modulemd file itself.");
    }
    const std::map<std::string, std::string> unpackers{
        {".gz", "gzip"}, {".xz", "xz"}, {".bz2", "bzip2"}, {".zst", "zstd"}};
    const auto unpacker = unpackers.find(path.extension());
    if (unpacker == unpackers.end()) {
        return read_metadata(read_text(path, max_metadata_size), path);
    }
    Pipe output;
    Child child({.arguments = {unpacker->second, "-dc", absolute_path(path)}}, output.writer.get());
    output.writer.close();
    std::string bytes = read_all(output.reader.get(), path, max_metadata_size);
    if (child.wait() != 0) {
        throw bad_input("cannot be unpacked").at(path).next("Fetch the file again.");
    }
    return read_metadata(decode_text(std::move(bytes), path), path);
}

ModuleDocument read_stored_module(const std::string& yaml) {
    return read_built_module({yaml, "the database"});
}

PublishedMetadata read_metadata(const std::string& text, const fs::path& origin) {
    PublishedMetadata metadata;
    for (const auto& yaml : split_yaml(text, origin, metadata.problems)) {
        try {
            if (yaml.kind == "modulemd") {
                metadata.modules.push_back(read_built_module(with_signed_buildorders(yaml)));
            } else if (yaml.kind == "modulemd-defaults") {
                read_defaults(yaml, metadata);
            } else if (yaml.kind != "modulemd-translations" && yaml.kind != "modulemd-obsoletes") {
                throw invalid(yaml, fmt::format("a built module says 'document: modulemd', not '{}'", yaml.kind));
            }
        } catch (const Error& error) {
            (yaml.kind == "modulemd-defaults" ? metadata.problems_of_defaults : metadata.problems).push_back(error);
        }
    }
    return metadata;
}

std::vector<ModuleDocument> all_modules_of(PublishedMetadata metadata) {
    if (!metadata.problems.empty()) {
        throw Error(metadata.problems[0]);
    }
    return std::move(metadata.modules);
}

}  // namespace strata::modules
