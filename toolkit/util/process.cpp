#include "toolkit/util/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>

#include "toolkit/util/text.hpp"

namespace strata {
namespace {

std::vector<std::string> environment_with(const std::vector<std::string>& overrides) {
    std::vector<std::string> merged = overrides;
    for (char** entry = environ; *entry != nullptr; ++entry) {
        const std::string_view text = *entry;
        const std::string_view name = text.substr(0, text.find('=') + 1);
        if (std::ranges::none_of(overrides, [&](const std::string& other) { return other.starts_with(name); })) {
            merged.emplace_back(text);
        }
    }
    return merged;
}

struct Launch {
    const char* program;
    char** arguments;
    char** environment;
    const char* folder;
    int streams[3];
    pid_t parent;
    bool close_descriptors;
};

/// Runs in the parent's memory, so it makes system calls only.
int launch_child(void* data) {
    const auto& launch = *static_cast<const Launch*>(data);
    ::setpgid(0, 0);
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (int stream = 0; stream < 3; ++stream) {
        if (launch.streams[stream] >= 0) {
            ::dup2(launch.streams[stream], stream);
        }
    }
    if (launch.close_descriptors) {
        ::syscall(SYS_close_range, 3U, ~0U, 0U);
    }
    // In a background process group, a write to the terminal must not stop the child.
    ::signal(SIGTTOU, SIG_IGN);
    ::signal(SIGPIPE, SIG_DFL);
    sigset_t none;
    sigemptyset(&none);
    ::sigprocmask(SIG_SETMASK, &none, nullptr);
    if (::getppid() == launch.parent && (*launch.folder == '\0' || ::chdir(launch.folder) == 0)) {
        ::execve(launch.program, launch.arguments, launch.environment);
    }
    return 127;
}

}  // namespace

std::vector<char*> pointers_to(const std::vector<std::string>& strings) {
    std::vector<char*> pointers;
    pointers.reserve(strings.size() + 1);
    for (const auto& text : strings) {
        pointers.push_back(const_cast<char*>(text.c_str()));
    }
    pointers.push_back(nullptr);
    return pointers;
}

Child::Child(const Command& command, int output, int errors) {
    const auto program = find_program(command.arguments.at(0));
    if (!program) {
        throw machine_lacks("cannot find the program '{}'", command.arguments[0])
            .next("Install it, or add it to PATH.");
    }
    const Descriptor nothing = open_file("/dev/null", O_RDONLY);
    const Descriptor log =
        command.log_file.empty() ? Descriptor() : open_file(command.log_file, O_WRONLY | O_CREAT | O_APPEND);
    const auto environment = environment_with(command.environment);
    auto argument_pointers = pointers_to(command.arguments);
    auto environment_pointers = pointers_to(environment);
    Launch launch{program->c_str(),
                  argument_pointers.data(),
                  environment_pointers.data(),
                  command.folder.c_str(),
                  {command.input >= 0 ? command.input : nothing.get(), output >= 0 ? output : log.get(),
                   errors >= 0 ? errors : log.get()},
                  ::getpid(),
                  command.close_descriptors};
    // Unlike fork, this costs the same however large we are; unlike posix_spawn, it can set the death signal.
    std::vector<char> stack(size_t{1} << 16);
    pid_ = ::clone(launch_child, stack.data() + stack.size(), CLONE_VM | CLONE_VFORK | SIGCHLD, &launch);
    if (pid_ < 0) {
        throw system_error("start", *program);
    }
    end_ = watch_process(pid_);
}

Child::~Child() {
    if (pid_ > 0) {
        signal(SIGKILL);
        wait_for(pid_);
    }
}

void Child::signal(int number) const {
    if (pid_ > 0) {
        ::kill(-pid_, number);
    }
}

int Child::wait() {
    return wait_for(std::exchange(pid_, -1));
}

int wait_for(pid_t pid) {
    int status = 0;
    while (pid > 0 && ::waitpid(pid, &status, 0) < 0 && errno == EINTR) {
    }
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

Descriptor watch_process(pid_t pid) {
    Descriptor watch(static_cast<int>(::syscall(SYS_pidfd_open, pid, 0)));
    if (!watch) {
        throw system_error("watch a process").next("Strata needs Linux 5.11 or later.");
    }
    return watch;
}

bool is_readable_before(int descriptor, Deadline deadline) {
    using std::chrono::milliseconds;
    for (pollfd readable{descriptor, POLLIN, 0};;) {
        const auto left = std::chrono::ceil<milliseconds>(deadline - std::chrono::steady_clock::now()).count();
        if (left <= 0) {
            return false;
        }
        if (::poll(&readable, 1, static_cast<int>(std::min<int64_t>(left, 60'000))) > 0) {
            return true;
        }
    }
}

Descriptor memory_file(std::string_view bytes) {
    Descriptor file(::memfd_create("strata", MFD_CLOEXEC));
    if (!file) {
        throw system_error("make a file in memory");
    }
    if (!bytes.empty()) {
        write_all(file.get(), bytes);
        ::lseek(file.get(), 0, SEEK_SET);
    }
    return file;
}

std::string read_back(const Descriptor& file) {
    ::lseek(file.get(), 0, SEEK_SET);
    return read_all(file.get());
}

CommandResult run(const Command& command) {
    const bool capture = command.log_file.empty();
    const Descriptor output = capture ? memory_file() : Descriptor();
    const Descriptor errors = capture ? memory_file() : Descriptor();
    Child child(command, output.get(), errors.get());
    CommandResult result;
    if (command.timeout) {
        pollfd end{child.end_descriptor(), POLLIN, 0};
        const timespec limit{command.timeout->count(), 0};
        if (TEMP_FAILURE_RETRY(::ppoll(&end, 1, &limit, nullptr)) == 0) {
            result.timed_out = true;
            child.signal(SIGKILL);
        }
    }
    result.status = child.wait();
    if (capture) {
        result.output = read_back(output);
        result.errors = read_back(errors);
    }
    return result;
}

std::string run_checked(const Command& command) {
    CommandResult result = run(command);
    if (result.timed_out) {
        throw failure("{} did not end within {} s", command.arguments[0], command.timeout->count());
    }
    if (!result.ok()) {
        throw failure("{} ended with status {}: {}", command.arguments[0], result.status, trim(result.errors));
    }
    return std::move(result.output);
}

fs::path sibling_tool(std::string_view name) {
    return fs::read_symlink("/proc/self/exe").parent_path() / name;
}

std::optional<fs::path> find_program(std::string_view name) {
    const char* search_path = std::getenv("PATH");
    const auto folders = name.find('/') != std::string_view::npos
                             ? std::vector<std::string>{"."}
                             : split_words(search_path != nullptr ? search_path : "/usr/bin:/bin", ":");
    for (const auto& folder : folders) {
        const fs::path candidate = fs::absolute(fs::path(folder) / name);
        if (::access(candidate.c_str(), X_OK) == 0 && !fs::is_directory(candidate)) {
            return candidate;
        }
    }
    return std::nullopt;
}

unsigned processor_count() {
    cpu_set_t allowed;
    return ::sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? static_cast<unsigned>(CPU_COUNT(&allowed)) : 1;
}

}  // namespace strata
