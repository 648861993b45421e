#include "toolkit/resolve/base_set.hpp"

#include <algorithm>

#include "toolkit/resolve/resolver.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

/// Joins again what blanks have parted: "lib >= 2" and "(a or b)".
std::vector<std::string> entries_in(const std::vector<std::string>& words) {
    const auto is_comparison = [](const std::string& word) { return word.find_first_not_of("<=>") == word.npos; };
    std::vector<std::string> entries;
    for (size_t index = 0; index < words.size(); ++index) {
        if (index > 0 && (is_comparison(words[index]) || is_comparison(words[index - 1]) ||
                          std::ranges::count(entries.back(), '(') > std::ranges::count(entries.back(), ')'))) {
            entries.back() += ' ' + words[index];
        } else {
            entries.push_back(words[index]);
        }
    }
    return entries;
}

/// To `dnf install`, a name means the package of that name, or one that replaces it, before any that provides it.
class ByName : public Providers {
public:
    ByName(Providers& all, const Dependencies& listed) : all_(all), listed_(listed) {}

    void offer(const Dependency& wanted, Offers& offers) override {
        all_.offer(wanted, offers);
        const auto is_named = [&](const Offer& offer) { return offer.package->name == wanted.name; };
        if (std::ranges::binary_search(listed_, wanted) && std::ranges::any_of(offers, is_named)) {
            std::erase_if(offers, [&](const Offer& offer) {
                return !is_named(offer) &&
                       std::ranges::count(offer.package->obsoletes, wanted.name, &Dependency::name) == 0;
            });
        }
    }

    std::string origin_of(const Offer& offer) const override { return all_.origin_of(offer); }
    std::vector<std::string> hidden(const Dependency& wanted) override { return all_.hidden(wanted); }

private:
    Providers& all_;
    const Dependencies& listed_;
};

}  // namespace

BaseSet resolve_base_set(const Settings& settings, Repositories& repositories, Providers& providers) {
    std::vector<std::string> entries = entries_in(settings.worker_packages);
    const fs::path& manifest = settings.worker_manifest;
    for (const auto& line : split_lines(manifest.empty() ? "" : read_text(manifest))) {
        if (const std::string text = join(split_words(line.substr(0, line.find('#'))), " "); !text.empty()) {
            entries.push_back(text.ends_with(".rpm") ? name_in_file_name(text) : text);
        }
    }
    BaseSet set;
    Package wanted;
    for (const auto& entry : entries) {
        if (!entry.starts_with('@')) {
            wanted.requirements.push_back(Dependency::parse(entry));
            continue;
        }
        const GroupContents group = repositories.group(entry.substr(1));
        std::ranges::copy(group.requirements, std::back_inserter(wanted.requirements));
        if (!group.absent.empty()) {
            set.remarks.push_back(
                fmt::format("the base goes without {} of {}: in no repository", join(group.absent, ", "), entry));
        }
    }
    sort_unique(wanted.requirements);
    NoProviders no_specs;
    ByName by_name(providers, wanted.requirements);
    const Resolution resolution = Resolver({.repositories = &by_name, .description = "the repositories"})
                                      .resolve(wanted, no_specs, {.prefer = &settings.prefer, .names_all_unmet = true});
    if (resolution.problem) {
        throw bad_input("the base cannot be installed:\n  {}", replace_all(resolution.problem->details, "\n", "\n  "))
            .at(manifest)
            .next(fmt::format("Correct {}, or add a repository to REPO_LIST.",
                              manifest.empty() ? "WORKER_PACKAGES" : "the list"));
    }
    std::ranges::transform(resolution.packages, std::back_inserter(set.rpms), &Offer::outside);
    return set;
}

}  // namespace strata
