#include "modulebuilder/build/platform_state.hpp"

#include "modulebuilder/build/rpms.hpp"
#include "toolkit/net/checksum.hpp"
#include "toolkit/repos/repositories.hpp"
#include "toolkit/util/text.hpp"

namespace strata::modules {
namespace {

constexpr std::string_view host_only = "host";

std::string state_for(const Settings& settings) {
    const auto lock = lock_rpm_library();
    // No run is ever started in this folder, so each repository is looked at afresh.
    const DownloadCache cache(settings.downloads_dir, settings.downloads_dir / "no-run");
    Repositories repositories(settings, cache);
    const bool has_archive = fs::is_regular_file(settings.worker_tar);
    if (repositories.empty() && !has_archive) {
        return std::string(host_only);
    }
    return Hasher()
        .field(repositories.fingerprint())
        .field(has_archive ? remembered_hash(settings.worker_tar, HashKind::sha256, cache.hashes()) : "")
        .hex();
}

}  // namespace

std::string platform_state_of(Store& store, const ModuleDocument& document, const Strings& arches,
                              const PipelineSettings& pipeline) {
    const PlatformConfig platform = platform_config(store, document);
    Strings states;
    for (const auto& arch : document.components().empty() ? Strings() : arches) {
        const Settings settings(
            Arguments({"modulebuilder", "", with_common_options({})}, pipeline.words_for(platform, arch)));
        states.push_back(arch + "=" + state_for(settings));
    }
    return join(states, " ");
}

bool has_platform_changed(const std::string& before, const std::string& now) {
    const Strings known = split_words(before);
    return std::ranges::any_of(split_words(now), [&](const std::string& state) {
        return known.empty() ? !state.ends_with(host_only) : !contains(known, state);
    });
}

}  // namespace strata::modules
