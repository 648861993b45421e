#include "toolkit/root/sandbox.hpp"

#include <fcntl.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>

#include "toolkit/root/mounts.hpp"
#include "toolkit/root/privileges.hpp"
#include "toolkit/util/pipe.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

constexpr std::string_view namespace_remedy =
    "Strata needs unprivileged user namespaces and overlayfs (Linux 5.11 or later).\n"
    "  Ubuntu 24.04: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0\n"
    "  Docker: docker run --security-opt seccomp=unconfined --security-opt apparmor=unconfined\n"
    "  Elsewhere: sudo sysctl user.max_user_namespaces=15000";

dev_t device_of(const fs::path& path) {
    struct stat status {};
    return ::stat(path.c_str(), &status) == 0 ? status.st_dev : 0;
}

void become_user_zero(uid_t user, gid_t group) {
    write_all(open_file("/proc/self/setgroups", O_WRONLY).get(), "deny", "/proc/self/setgroups");
    write_all(open_file("/proc/self/uid_map", O_WRONLY).get(), fmt::format("0 {} 1", user), "/proc/self/uid_map");
    write_all(open_file("/proc/self/gid_map", O_WRONLY).get(), fmt::format("0 {} 1", group), "/proc/self/gid_map");
}

void set_up_network() {
    const Descriptor control(::socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    ifreq request{};
    std::memcpy(request.ifr_name, "lo", 3);
    request.ifr_flags = IFF_UP | IFF_LOOPBACK | IFF_RUNNING;
    if (::ioctl(control.get(), SIOCSIFFLAGS, &request) != 0 || ::sethostname("strata", 6) != 0) {
        throw system_error("set up the root's loopback network");
    }
}

void set_environment(const RootLayout& layout) {
    std::vector<std::string> entries{fmt::format("PATH={}", root_search_path),
                                     "HOME=" + build_home.string(),
                                     "USER=root",
                                     "LOGNAME=root",
                                     "LANG=C.UTF-8",
                                     "TZ=UTC"};
    entries.insert(entries.end(), layout.environment.begin(), layout.environment.end());
    ::clearenv();
    for (const auto& entry : entries) {
        const size_t equals = entry.find('=');
        ::setenv(entry.substr(0, equals).c_str(), entry.substr(equals + 1).c_str(), 1);
    }
    ::umask(022);
    for (int number = 1; number < SIGRTMIN; ++number) {
        ::signal(number, SIG_DFL);
    }
    sigset_t none;
    sigemptyset(&none);
    ::sigprocmask(SIG_SETMASK, &none, nullptr);
}

/// Process 1 reaps orphans. When it ends, the kernel kills all that is left in the namespace.
[[noreturn]] void run_as_init(const std::function<int()>& body) {
    const pid_t child = ::fork();
    if (child == 0) {
        try {
            ::_exit(body());
        } catch (const std::exception& problem) {
            fmt::print(stderr, "{}\n", problem.what());
            ::_exit(125);
        }
    }
    int status = 0;
    for (pid_t ended = 0; ended != child && (ended >= 0 || errno == EINTR);) {
        ended = ::wait(&status);
    }
    ::_exit(child < 0 ? 125 : WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
}

void enter(const RootLayout& layout, const Descriptor& output) {
    if (!layout.interactive) {
        ::setsid();
        ::dup2(open_file("/dev/null", O_RDONLY).get(), STDIN_FILENO);
        ::dup2(output.get(), STDOUT_FILENO);
        ::dup2(output.get(), STDERR_FILENO);
    }
    set_up_network();
    enter_root(layout);
    set_environment(layout);
    drop_privileges();
}

}  // namespace

InsideRoot::InsideRoot() : root_device_(device_of("/")) {}

void InsideRoot::wipe() const {
    // The parent of a body is process 1 of its own namespace. A folder on another device is mounted from the host.
    if (::getppid() != 1 || device_of("/") != root_device_) {
        throw machine_lacks("internal fault: a root was to be wiped from outside");
    }
    ::kill(-1, SIGKILL);
    for (const auto& folder : {build_home, fs::path("/tmp"), fs::path("/var/tmp")}) {
        if (device_of(folder) == root_device_) {
            std::ranges::for_each(list_folder(folder), remove_tree);
        }
    }
}

Sandbox::Sandbox(const RootLayout& layout, const SandboxBody& body) {
    fs::create_directories(layout.roots_dir / mount_point);
    Pipe output;
    Pipe report;
    const uid_t user = ::geteuid();
    const gid_t group = ::getegid();
    std::fflush(nullptr);
    constexpr long namespaces = CLONE_NEWUSER | CLONE_NEWNS | CLONE_NEWPID | CLONE_NEWNET | CLONE_NEWIPC | CLONE_NEWUTS;
    pid_ = static_cast<pid_t>(::syscall(SYS_clone, namespaces | SIGCHLD, nullptr, nullptr, nullptr, nullptr));
    if (pid_ < 0) {
        throw machine_lacks("cannot make a user namespace: {}", std::strerror(errno))
            .next(std::string(namespace_remedy));
    }
    if (pid_ == 0) {
        report.reader.close();
        output.reader.close();
        try {
            become_user_zero(user, group);
            enter(layout, output.writer);
            // A parent that died before the signal was asked for shows as a pipe without a reader.
            ::prctl(PR_SET_PDEATHSIG, SIGKILL);
            if (pollfd parent{report.writer.get(), 0, 0}; ::poll(&parent, 1, 0) != 0) {
                ::_exit(125);
            }
        } catch (const std::exception& problem) {
            [[maybe_unused]] const auto written =
                ::write(report.writer.get(), problem.what(), std::strlen(problem.what()));
            ::_exit(125);
        }
        report.writer.close();
        output.writer.close();
        // Process 1 still holds our environment and descriptors, which /proc must not show.
        ::prctl(PR_SET_DUMPABLE, 0);
        run_as_init([&] { return body(InsideRoot()); });
    }
    report.writer.close();
    output_ = std::move(output.reader);
    if (const std::string problem = read_all(report.reader.get()); !problem.empty()) {
        wait_for(std::exchange(pid_, -1));
        throw machine_lacks("cannot set up a root: {}", problem).next(std::string(namespace_remedy));
    }
}

Sandbox::~Sandbox() {
    if (pid_ > 0) {
        ::kill(pid_, SIGKILL);
        wait_for(pid_);
    }
}

SandboxResult Sandbox::finish(const std::function<void(std::string_view)>& on_output,
                              std::optional<std::chrono::milliseconds> limit) {
    using namespace std::chrono;
    const auto start = steady_clock::now();
    SandboxResult result;
    std::array<char, 1 << 16> block;
    for (ssize_t count = 1; count != 0;) {
        const int64_t left = limit ? (*limit - duration_cast<milliseconds>(steady_clock::now() - start)).count() : 1000;
        if (left <= 0) {
            result.timed_out = true;
            ::kill(pid_, SIGKILL);
            break;
        }
        pollfd readable{output_.get(), POLLIN, 0};
        if (::poll(&readable, 1, static_cast<int>(std::min<int64_t>(left, 60'000))) > 0) {
            count = ::read(output_.get(), block.data(), block.size());
            on_output({block.data(), static_cast<size_t>(std::max<ssize_t>(count, 0))});
        }
    }
    int status = 0;
    rusage usage{};
    TEMP_FAILURE_RETRY(::wait4(pid_, &status, 0, &usage));
    pid_ = -1;
    result.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    result.peak_memory = usage.ru_maxrss * 1024;
    result.cpu_milliseconds = (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1000 +
                              (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1000;
    return result;
}

SandboxBody execute(std::vector<std::string> arguments) {
    return [arguments = std::move(arguments)](const InsideRoot& /*inside*/) {
        const auto pointers = pointers_to(arguments);
        // A descriptor that our own caller left open could lead out of the root.
        ::close_range(3, ~0U, 0);
        ::execvp(pointers[0], pointers.data());
        fmt::print(stderr, "cannot run {} in the root: {}\n", pointers[0], std::strerror(errno));
        return 127;
    };
}

std::string output_in(const RootLayout& layout, const std::vector<std::string>& arguments) {
    std::string output;
    const auto result = Sandbox(layout, execute(arguments))
                            .finish([&](std::string_view text) { output += text; }, std::chrono::hours(2));
    if (result.status != 0) {
        throw failure("{} ended with status {}:\n{}", arguments[0], result.status,
                      trim(std::string_view(output).substr(output.size() - std::min<size_t>(output.size(), 4000))));
    }
    return output;
}

}  // namespace strata
