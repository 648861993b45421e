#include "toolkit/repos/package_pattern.hpp"

#include <fnmatch.h>

namespace strata {
namespace {

/// Moves what follows the last `separator` from `text` into `part`. False unless both are left with something.
bool cut_last(std::string& text, char separator, std::string& part) {
    const size_t place = text.rfind(separator);
    if (place == std::string::npos) {
        return false;
    }
    part = text.substr(place + 1);
    text.resize(place);
    return !text.empty() && !part.empty();
}

/// Moves the epoch, if there is one, from `version` into `epoch`.
void cut_epoch(std::string& version, std::string& epoch) {
    if (const size_t colon = version.find(':'); colon != std::string::npos) {
        epoch = version.substr(0, colon);
        version.erase(0, colon + 1);
    }
}

struct PatternForm {
    bool has_version = false;
    bool has_release = false;
    bool has_arch = false;
};

std::optional<PackagePattern> read_as(const std::string& word, PatternForm form) {
    PackagePattern pattern{.name = word};
    if ((form.has_arch && !cut_last(pattern.name, '.', pattern.arch)) ||
        (form.has_release && !cut_last(pattern.name, '-', pattern.release)) ||
        (form.has_version && !cut_last(pattern.name, '-', pattern.version))) {
        return std::nullopt;
    }
    cut_epoch(pattern.version, pattern.epoch);
    return form.has_version && pattern.version.empty() ? std::nullopt : std::optional(pattern);
}

}  // namespace

bool is_glob(std::string_view text) {
    return text.find_first_of("*?[") != std::string_view::npos;
}

std::vector<PackagePattern> PackagePattern::readings_of(const std::string& word) {
    std::vector<PackagePattern> readings;
    if (word.find_first_of("(/=<> ") != std::string::npos) {
        return readings;
    }
    for (const PatternForm form : {PatternForm{true, true, true}, PatternForm{.has_arch = true}, PatternForm{},
                                   PatternForm{true, true}, PatternForm{.has_version = true}}) {
        if (auto pattern = read_as(word, form)) {
            readings.push_back(std::move(*pattern));
        }
    }
    return readings;
}

bool PackagePattern::matches(const Package& package) const {
    PackagePattern exact{.name = package.name, .epoch = "0", .version = package.version, .arch = package.arch};
    cut_last(exact.version, '-', exact.release);
    cut_epoch(exact.version, exact.epoch);
    const auto fits = [](const std::string& pattern, const std::string& text) {
        return pattern.empty() || ::fnmatch(pattern.c_str(), text.c_str(), 0) == 0;
    };
    return fits(name, exact.name) && fits(epoch, exact.epoch) && fits(version, exact.version) &&
           fits(release, exact.release) && fits(arch, exact.arch);
}

}  // namespace strata
