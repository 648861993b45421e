#include "pkgworker/build_log.hpp"

#include <fcntl.h>

#include <algorithm>
#include <array>

#include "toolkit/root/users.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

constexpr size_t max_log_size = size_t{4} << 30;
/// Of a longer line only the end is read.
constexpr size_t max_line_size = 4096;

/// From su and runuser, setpriv, chroot and sudo.
constexpr std::array<std::string_view, 5> user_refusals{"cannot set groups", "setresuid failed", "setgroups failed",
                                                        "failed to set supplemental groups", "setresuid("};

std::optional<std::string_view> text_after(std::string_view line, std::string_view label) {
    const size_t found = line.find(label);
    return found == std::string_view::npos ? std::nullopt : std::optional(line.substr(found + label.size()));
}

}  // namespace

BuildLog::BuildLog(const fs::path& file) : path_(file) {
    fs::create_directories(file.parent_path());
    file_ = open_file(file, O_WRONLY | O_CREAT | O_TRUNC);
}

void BuildLog::add(std::string_view text) {
    if ((size_ += text.size()) > max_log_size) {
        throw failure("the log has passed the limit of {} GiB", max_log_size >> 30);
    }
    write_all(file_.get(), text, path_);
    for (size_t end = 0; (end = text.find('\n')) != std::string_view::npos; text.remove_prefix(end + 1)) {
        read_line(unended_line_.append(text.substr(0, end)));
        unended_line_.clear();
    }
    unended_line_ += text;
    unended_line_.erase(0, unended_line_.size() - std::min(unended_line_.size(), max_line_size));
}

std::string BuildLog::printed_failure() const {
    return check_status_.value_or(0) == 0
               ? ""
               : fmt::format("%check ended with status {}, as its line \"CHECK DONE\" says", *check_status_);
}

std::string BuildLog::with_remedy(const std::string& cause, bool lacks_other_users) const {
    return tells_of_refused_user_ && lacks_other_users ? fmt::format("{}\n{}", cause, other_users_remedy) : cause;
}

void BuildLog::read_line(std::string_view line) {
    if (const auto name = text_after(line, "Executing(%")) {
        section_ = fmt::format("%{}", name->substr(0, name->find(')')));
        has_come_to_check_ = has_come_to_check_ || section_ == "%check";
    } else if (text_after(line, "Processing files: ")) {
        section_ = "%files";
    }
    // As in Azure Linux's toolkit, the first such line counts.
    if (const auto rest = has_come_to_check_ && !check_status_ ? text_after(line, "CHECK DONE") : std::nullopt) {
        const std::string_view status = text_after(*rest, "EXIT STATUS ").value_or("");
        check_status_ = parse_integer(status.substr(0, status.find_first_not_of("0123456789")));
    }
    tells_of_refused_user_ = tells_of_refused_user_ || std::ranges::any_of(user_refusals, [&](std::string_view words) {
                                 return text_after(line, words).has_value();
                             });
}

}  // namespace strata
