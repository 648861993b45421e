#pragma once

#include "toolkit/util/files.hpp"

namespace strata {

/// The build's log file, and what its lines tell.
class BuildLog {
public:
    explicit BuildLog(const fs::path& file);

    void add(std::string_view text);
    /// For a second attempt in the same log.
    void forget_sections() {
        section_ = "spec";
        has_come_to_check_ = false;
        check_status_.reset();
    }

    /// The one that the build has come to.
    const std::string& section() const { return section_; }
    bool has_come_to_check() const { return has_come_to_check_; }
    /// Azure Linux's macros let every %check succeed, and print its real status. Empty unless that is a failure.
    std::string printed_failure() const;
    /// The cause of a failure, with advice if the log tells of a user that the root could not have.
    std::string with_remedy(const std::string& cause, bool lacks_other_users) const;

private:
    void read_line(std::string_view line);

    fs::path path_;
    Descriptor file_;
    size_t size_ = 0;
    std::string unended_line_;
    std::string section_ = "spec";
    bool has_come_to_check_ = false;
    std::optional<int64_t> check_status_;
    bool tells_of_refused_user_ = false;
};

}  // namespace strata
