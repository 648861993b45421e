#pragma once

#include <fmt/core.h>

#include <exception>
#include <filesystem>
#include <string>
#include <vector>

namespace strata {

namespace fs = std::filesystem;

enum class ExitStatus { done = 0, failed = 1, bad_input = 2, machine_lacks = 3 };

/// Anything a user can cause or mend. It gathers context on the way up and is printed in one place, `run_tool`:
///     throw bad_input("no such key '{}'", key).at(file, line).next("Remove the key.");
class Error : public std::exception {
public:
    Error(ExitStatus status, std::string cause);

    /// The first place given wins, since it is the most exact. Line 0 means the file as a whole.
    Error& at(const fs::path& file, size_t line = 0);
    /// Adds "while <activity>".
    Error& during(std::string activity);
    Error& next(std::string step);

    ExitStatus status() const { return status_; }
    const std::string& cause() const { return cause_; }
    size_t line() const { return line_; }
    /// The cause and the next step, for a message that has the place already.
    std::string without_place() const { return next_step_.empty() ? cause_ : cause_ + "\n  " + next_step_; }
    const char* what() const noexcept override { return message_.c_str(); }

private:
    Error& compose();

    ExitStatus status_;
    std::string cause_;
    std::string place_;
    size_t line_ = 0;
    std::vector<std::string> activities_;
    std::string next_step_;
    std::string message_;
};

template <typename... Args>
Error bad_input(fmt::format_string<Args...> format, Args&&... args) {
    return {ExitStatus::bad_input, fmt::vformat(format, fmt::make_format_args(args...))};
}

template <typename... Args>
Error failure(fmt::format_string<Args...> format, Args&&... args) {
    return {ExitStatus::failed, fmt::vformat(format, fmt::make_format_args(args...))};
}

template <typename... Args>
Error machine_lacks(fmt::format_string<Args...> format, Args&&... args) {
    return {ExitStatus::machine_lacks, fmt::vformat(format, fmt::make_format_args(args...))};
}

/// "cannot <action>: <errno's text>", with the status and next step that fit errno.
Error system_error(std::string_view action, const fs::path& file = {});

/// Any exception as an Error, so that those of the standard library are handled and worded like ours.
Error as_error(const std::exception& problem);

}  // namespace strata
