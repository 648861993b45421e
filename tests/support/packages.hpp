#pragma once

#include <map>

#include "toolkit/rpm/spec.hpp"
#include "toolkit/util/text.hpp"

namespace strata {

/// A package or spec in one line: "lib 2-1 | needs cc | requires a >= 1 | provides x". The version is 1-1 by default.
class Stated {
public:
    explicit Stated(const std::string& line) {
        const auto parts = split(line, '|');
        const auto head = split_words(parts[0]);
        name_ = head[0];
        version_ = head.size() > 1 ? head[1] : "1-1";
        for (size_t index = 1; index < parts.size(); ++index) {
            const std::string part(trim(parts[index]));
            Dependencies& list = lists_[part.substr(0, part.find(' '))];
            if (const size_t space = part.find(' '); space != std::string::npos) {
                list.push_back(Dependency::parse(part.substr(space + 1)));
                sort_unique(list);
            }
        }
    }

    bool has(const std::string& word) const { return lists_.contains(word); }
    Dependencies operator[](const std::string& word) const { return has(word) ? lists_.at(word) : Dependencies(); }

    Package package() const {
        Package package{name_,
                        version_,
                        "noarch",
                        (*this)["provides"],
                        (*this)["requires"],
                        (*this)["conflicts"],
                        (*this)["obsoletes"]};
        package.recommends = (*this)["recommends"];
        package.suggests = (*this)["suggests"];
        package.provides.push_back({name_, Comparison::equal, version_});
        sort_unique(package.provides);
        return package;
    }

    Spec spec() const {
        const Package made = package();
        Spec spec{.name = name_,
                  .version = version_,
                  .path = fmt::format("{}-{}.spec", name_, version_),
                  .srpm_path = fmt::format("SRPMS/{}-{}.src.rpm", name_, version_),
                  .packages = {{made, "RPMS/noarch/" + made.file_name(), has("toolchain")}},
                  .build_requires = (*this)["needs"],
                  .test_requires = (*this)["test"],
                  .generates_requires = has("asks"),
                  .run_tests = has("test")};
        if (has("bootstrap")) {
            spec.bootstrap_requires = (*this)["bootstrap"];
        }
        for (const auto& guess : (*this)["guess"]) {
            spec.guesses.push_back(guess.name);
        }
        return spec;
    }

private:
    std::string name_;
    std::string version_;
    std::map<std::string, Dependencies> lists_;
};

using Lines = std::vector<std::string>;

inline std::vector<Spec> specs_from(const Lines& lines) {
    std::vector<Spec> specs;
    for (const auto& line : lines) {
        specs.push_back(Stated(line).spec());
    }
    return specs;
}

}  // namespace strata
