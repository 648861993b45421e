#include "toolkit/util/error.hpp"

#include <cerrno>
#include <cstring>

namespace strata {

Error::Error(ExitStatus status, std::string cause) : status_(status), cause_(std::move(cause)) {
    compose();
}

Error& Error::at(const fs::path& file, size_t line) {
    if (place_.empty()) {
        place_ = line == 0 ? file.string() : fmt::format("{}:{}", file.string(), line);
        line_ = line;
    }
    return compose();
}

Error& Error::during(std::string activity) {
    activities_.push_back(std::move(activity));
    return compose();
}

Error& Error::next(std::string step) {
    next_step_ = std::move(step);
    return compose();
}

Error& Error::compose() {
    message_ = place_.empty() ? cause_ : fmt::format("{}: {}", place_, cause_);
    for (const auto& activity : activities_) {
        message_ += "\n  while " + activity;
    }
    if (!next_step_.empty()) {
        message_ += "\n  " + next_step_;
    }
    return *this;
}

Error system_error(std::string_view action, const fs::path& file) {
    const int code = errno;
    const bool wrong_path = code == ENOENT || code == EISDIR || code == ENOTDIR || code == ELOOP;
    Error error(wrong_path ? ExitStatus::bad_input : ExitStatus::machine_lacks,
                fmt::format("cannot {}: {}", action, std::strerror(code)));
    error.at(file);
    if (wrong_path) {
        error.next("Check the path.");
    } else if (code == ENOSPC || code == EDQUOT) {
        error.next("Free some space and run again; finished work is kept.");
    } else if (code == EACCES) {
        error.next("Check the permissions.");
    }
    return error;
}

Error as_error(const std::exception& problem) {
    if (const auto* ours = dynamic_cast<const Error*>(&problem)) {
        return *ours;
    }
    if (const auto* of_files = dynamic_cast<const fs::filesystem_error*>(&problem)) {
        errno = of_files->code().value();
        return system_error("use this path", of_files->path2().empty() ? of_files->path1() : of_files->path2());
    }
    if (dynamic_cast<const std::bad_alloc*>(&problem) != nullptr) {
        return machine_lacks("out of memory");
    }
    return machine_lacks("internal fault: {}", problem.what())
        .next("Please report this, with the command that you ran.");
}

}  // namespace strata
