#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace strata::solver {

inline constexpr size_t max_version_length = 250;

bool is_token_character(char letter);

/// A version as it is spelled, and a key whose byte order is the order of versions. The default is the empty version,
/// which is below all others.
class Version {
public:
    Version() = default;

    /// A version in rez's syntax and order.
    static std::optional<Version> try_parse(std::string_view text);
    static Version parse(std::string_view text);
    /// A version of some other order, whose place among its family's versions the caller has worked out.
    static Version ranked(std::string text, uint32_t rank);

    const std::string& text() const { return text_; }
    bool empty() const { return key_.empty(); }
    /// The least version above all that begin with this one, which must not be empty.
    Version successor() const;
    /// Its first `tokens` tokens, and all after them.
    Version head(size_t tokens) const;
    Version tail(size_t tokens) const;

    bool operator==(const Version& other) const { return key_ == other.key_; }
    std::strong_ordering operator<=>(const Version& other) const { return key_.compare(other.key_) <=> 0; }

private:
    Version(std::string text, std::string key) : text_(std::move(text)), key_(std::move(key)) {}

    std::string text_;
    std::string key_;
};

}  // namespace strata::solver
