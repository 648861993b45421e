#pragma once

#include <memory>

#include "modulebuilder/metadata/types.hpp"

struct _GRegex;

namespace strata::modules {

/// A Perl-style regular expression, so that the patterns of an MBS configuration keep their meaning.
class Pattern {
public:
    enum class Anchor { anywhere, start };

    explicit Pattern(const std::string& expression, Anchor anchor = Anchor::anywhere);

    /// The groups of the first match; one that took no part is empty.
    std::optional<Strings> search(const std::string& text) const;

private:
    std::shared_ptr<_GRegex> compiled_;
};

}  // namespace strata::modules
