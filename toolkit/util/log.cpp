#include "toolkit/util/log.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <cstdio>
#include <mutex>

#include "toolkit/util/quote.hpp"
#include "toolkit/util/text.hpp"

namespace strata::log {
namespace {

constexpr std::string_view erase_line = "\r\033[K";

Level threshold = Level::info;
std::atomic<size_t> warnings = 0;
std::mutex output_mutex;
std::string status_line;

using Clock = std::chrono::steady_clock;
constexpr std::chrono::seconds first_silence{5};
constexpr std::chrono::seconds longest_silence{60};
constexpr std::chrono::milliseconds between_updates{300};
Clock::time_point last_output = Clock::now();
std::atomic<Clock::time_point> last_progress = last_output;
std::chrono::seconds silence = first_silence;

void emit(const std::string& text) {
    last_output = Clock::now();
    std::fwrite(text.data(), 1, text.size(), stderr);
}

}  // namespace

void set_level(std::string_view name) {
    const std::string lower = to_lower(name);
    if (lower == "error" || lower == "fatal" || lower == "panic") {
        threshold = Level::error;
    } else if (lower == "warn" || lower == "warning") {
        threshold = Level::warn;
    } else if (lower == "info" || lower.empty()) {
        threshold = Level::info;
    } else if (lower == "debug" || lower == "trace") {
        threshold = Level::debug;
    } else {
        throw bad_input("unknown log level '{}'", name).next("Use error, warn, info or debug.");
    }
}

bool enabled(Level level) {
    return level <= threshold;
}

size_t warning_count() {
    return warnings;
}

void write(Level level, std::string_view message) {
    warnings += level <= Level::warn ? 1 : 0;
    if (!enabled(level)) {
        return;
    }
    const std::string_view prefix = level == Level::error ? "error: " : level == Level::warn ? "warning: " : "";
    const std::lock_guard lock(output_mutex);
    emit(fmt::format("{}{}{}\n{}", status_line.empty() ? "" : erase_line, prefix, printable(message), status_line));
}

void show_status(std::string_view line) {
    winsize window{};
    if (!enabled(Level::info)) {
        return;
    }
    const std::lock_guard lock(output_mutex);
    if (::ioctl(STDERR_FILENO, TIOCGWINSZ, &window) != 0) {
        if (!line.empty() && Clock::now() - last_output >= silence) {
            emit(printable(line) + '\n');
            silence = std::min(silence + first_silence, longest_silence);
        }
    } else if (!line.empty() || !status_line.empty()) {
        status_line = printable(line).substr(0, window.ws_col > 1 ? window.ws_col - 1U : 79U);
        emit(fmt::format("{}{}", erase_line, status_line));
    }
}

void show_progress(std::string_view what, size_t done, size_t total) {
    if (const auto now = Clock::now(); now - last_progress.load() >= between_updates) {
        last_progress = now;
        show_status(fmt::format("{}: {} of {}", what, done, total));
    }
}

}  // namespace strata::log
