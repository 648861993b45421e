#include "scheduler/summary.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <map>

#include "toolkit/base/quote.hpp"
#include "toolkit/base/text.hpp"

namespace strata {
namespace {

constexpr size_t log_lines_shown = 15;
constexpr size_t max_blocked_named = 10;

void print_indented(std::string_view text, std::string_view indent) {
    for (const auto& line : split_lines(text)) {
        fmt::print("{}{}\n", indent, printable(line.substr(0, 1000)));
    }
}

std::string end_of_log(const fs::path& file) {
    const Descriptor log(::open(file.c_str(), O_RDONLY | O_CLOEXEC));
    if (!log) {
        return {};
    }
    ::lseek(log.get(), std::max<off_t>(::lseek(log.get(), 0, SEEK_END) - 8192, 0), SEEK_SET);
    std::string bytes(8192, '\0');
    bytes.resize(static_cast<size_t>(std::max<ssize_t>(::read(log.get(), bytes.data(), bytes.size()), 0)));
    auto lines = split_words(bytes, "\n");
    lines.erase(lines.begin(), lines.end() - static_cast<std::ptrdiff_t>(std::min(lines.size(), log_lines_shown)));
    return join(lines, "\n");
}

std::string title_of(const RunRow& row) {
    return printable(row.is_test ? "tests of " + row.package : row.package);
}

void print_problems(const Run& run) {
    std::map<std::string, std::vector<std::string>> blocked;
    for (const auto& row : run.rows) {
        for (const auto& blocker : row.blockers) {
            blocked[blocker].push_back(row.is_test ? "the tests of " + row.name : row.name);
        }
    }
    for (const auto& row : run.rows) {
        if (row.state == BuildState::failed) {
            fmt::print("\nFailed: {}, in {}\n", title_of(row), printable(row.section));
            print_indented(row.details, "  ");
            print_indented(row.section == "fetching" ? "" : end_of_log(row.log), "  | ");
            print_indented("log: " + row.log, "  ");
        } else if (!row.details.empty()) {
            fmt::print("\nUnbuilt: {} ({}): {}\n", title_of(row), printable(row.spec_path), printable(row.reason));
            print_indented(row.details, "  ");
        } else {
            continue;
        }
        if (auto names = row.is_test ? std::vector<std::string>() : blocked[row.package]; !names.empty()) {
            const size_t count = names.size();
            names.resize(std::min(count, max_blocked_named));
            print_indented(
                fmt::format("blocks {}: {}{}", count, join(names, ", "), count > names.size() ? ", ..." : ""), "  ");
        }
    }
}

size_t count_of(const Run& run, bool is_test, BuildState state) {
    return static_cast<size_t>(std::ranges::count_if(
        run.rows, [&](const RunRow& row) { return row.is_test == is_test && row.state == state; }));
}

}  // namespace

void print_summary(const Settings& settings, const Run& run) {
    print_problems(run);
    fmt::print("\nPackages: {} built, {} prebuilt, {} failed, {} unbuilt\n", count_of(run, false, BuildState::built),
               count_of(run, false, BuildState::prebuilt), count_of(run, false, BuildState::failed),
               count_of(run, false, BuildState::unbuilt));
    if (std::ranges::any_of(run.rows, &RunRow::is_test)) {
        fmt::print("Tests:    {} passed, {} passed before, {} failed, {} not run\n",
                   count_of(run, true, BuildState::built), count_of(run, true, BuildState::prebuilt),
                   count_of(run, true, BuildState::failed), count_of(run, true, BuildState::unbuilt));
    }
    fmt::print("RPMs:     {}\nReport:   {}\n", printable(settings.rpms_dir().string()),
               printable((settings.artifacts_dir() / "report.html").string()));
}

void print_dry_run(const Run& run) {
    for (const auto& row : run.rows) {
        if (row.state == BuildState::built) {
            fmt::print("Would {} {}: {}\n", row.is_test ? "run the" : "build", title_of(row), printable(row.reason));
        }
    }
    print_problems(run);
    fmt::print("Dry run: {} to build, {} up to date, {} cannot be built\n", count_of(run, false, BuildState::built),
               count_of(run, false, BuildState::prebuilt), count_of(run, false, BuildState::unbuilt));
}

}  // namespace strata
