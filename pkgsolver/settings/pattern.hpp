#pragma once

#include <memory>
#include <optional>
#include <string>

namespace strata::solver {

/// A regular expression in Python's syntax. What would mean something else here is refused.
class Pattern {
public:
    explicit Pattern(const std::string& text);

    bool matches_start_of(const std::string& text) const;
    /// Replaces each match, where `\1` stands for a group. Nothing if there is no match.
    std::optional<std::string> substitute(const std::string& text, const std::string& replacement) const;

private:
    struct Compiled;
    std::shared_ptr<const Compiled> compiled_;
};

}  // namespace strata::solver
