#include "pkgsolver/command.hpp"

#include <unistd.h>

#include <iostream>

#include "pkgsolver/core/trace.hpp"
#include "pkgsolver/output/output.hpp"
#include "pkgsolver/query.hpp"
#include "pkgsolver/repos/repositories.hpp"
#include "pkgsolver/specs/selection.hpp"
#include "toolkit/rpm/specs_file.hpp"
#include "toolkit/util/cli.hpp"
#include "toolkit/util/log.hpp"
#include "toolkit/util/quote.hpp"
#include "toolkit/util/text.hpp"

namespace strata::solver {
namespace {

Usage usage() {
    constexpr auto flag = OptionKind::flag;
    return {"pkgsolver",
            "Picks one version of each package that a request needs, as rez does, or says why none fits.",
            {{"repo", "A rez package folder or an index; repeatable, earlier first (default REZ_PACKAGES_PATH)"},
             {"json", "Print the answer as one line of JSON", "", flag},
             {"graph", "Print the answer, or the failure, as DOT", "", flag},
             {"why", "Say what pulled this package in, and what kept newer versions out; repeatable"},
             {"batch", "Answer each line of this file (- for standard input) with a line of JSON"},
             {"explain", "With --batch, also find a smallest failing part of each request that fails", "", flag},
             {"v,verbose", "Trace the phases on standard error; -vvv traces every step", "", flag},
             {"time", "Ignore later releases: seconds since 1970, -10d, or 2024-05-31T12:00:00 in UTC"},
             {"implicit", "Requirements added after the request; repeatable (default REZ_IMPLICIT_PACKAGES)"},
             {"no-implicit", "Add none", "", flag},
             {"variant-select-mode", "version_priority or intersection_priority", "version_priority"},
             {"skip-missing", "Pass over variants that need an unknown package, instead of stopping", "", flag},
             {"max-fails", "Give up after this many failed attempts"},
             {"timeout", "Give up on a request after this long, such as 0.5 or 90s"},
             {"write-index", "Write all packages of the repositories to this file (- for standard output)"},
             {"specs", "Solve over this specs.json instead, in rpm's order of versions"},
             {"output", "With --specs, write the specs that are left to this file"},
             {"goal-output", "With --specs, write the names of the requested packages to this file"},
             {"prefer", "With --specs, packages that win among several providers"}},
            "REQUEST..."};
}

std::string environment(const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : "";
}

void print(std::string_view text) {
    write_all(STDOUT_FILENO, text, "standard output");
}

/// The options would each want standard output, or the request, for themselves.
void refuse_together(const Arguments& arguments, const std::string& option, const std::vector<std::string>& others) {
    for (const auto& other : others) {
        if (arguments.has(option) && (other == "REQUEST" ? !arguments.operands().empty() : arguments.has(other))) {
            throw bad_input("--{} cannot go with {}{}", option, other == "REQUEST" ? "a " : "--", other)
                .next("Leave one of them out.");
        }
    }
}

void open_repositories(const Arguments& arguments, Repositories& repositories) {
    auto paths = arguments.all("repo");
    if (paths.empty()) {
        paths = split_words(environment("REZ_PACKAGES_PATH"), ":");
        for (auto& path : paths) {
            path = path.starts_with("~/") ? environment("HOME") + path.substr(1) : path;
        }
        // A search path often names folders that are made only by a first release.
        std::erase_if(paths, [](const std::string& path) { return !fs::exists(path); });
    }
    if (paths.empty()) {
        throw bad_input("there is no repository to search")
            .next("Give --repo PATH, or name an existing folder in REZ_PACKAGES_PATH.");
    }
    for (const auto& path : paths) {
        repositories.add(path);
    }
}

/// All but the request.
Query settings_from(const Arguments& arguments) {
    Query query;
    if (!arguments.flag("no-implicit") && !arguments.has("specs")) {
        query.implicit =
            parse_requirements(arguments.has("implicit") ? arguments.words("implicit")
                                                         : split_words(environment("REZ_IMPLICIT_PACKAGES")));
    }
    query.options.variant_mode = parse_variant_mode(arguments.text("variant-select-mode"));
    query.options.strictness = arguments.flag("skip-missing") ? Strictness::skip_unknown_families : Strictness::strict;
    query.options.max_fails = arguments.number("max-fails", 0, INT64_MAX);
    if (arguments.has("max-fails") || arguments.has("verbose")) {
        query.options.jump_after.reset();
    }
    if (arguments.has("time")) {
        query.options.released_by = parse_time(trim(arguments.text("time")));
    }
    if (arguments.has("timeout")) {
        query.timeout = parse_timeout(trim(arguments.text("timeout")));
    }
    return query;
}

std::unique_ptr<Trace> make_trace(const Arguments& arguments) {
    const auto sink = [](std::string_view line) { write_all(STDERR_FILENO, printable(line) + "\n", "standard error"); };
    return arguments.has("verbose") ? std::make_unique<Trace>(arguments.all("verbose").size(), sink) : nullptr;
}

std::vector<std::string> request_words(const Arguments& arguments) {
    auto words = split_words(join(arguments.operands(), " "));
    if (words.empty() && !arguments.flag("json")) {
        throw bad_input("the request is empty").next("Name the packages, as in: pkgsolver --repo PATH foo-1.2 '!bar'");
    }
    return words;
}

/// A version after the name is ignored, so that a line of the answer can be pasted.
std::vector<std::string> why_names(const Arguments& arguments) {
    std::vector<std::string> names;
    for (const auto& word : arguments.words("why")) {
        names.push_back(Requirement::parse(word.substr(0, word.find('['))).name);
    }
    return names;
}

ExitStatus report(const Answer& answer, const Arguments& arguments) {
    const Status status = answer.solve.status();
    if (arguments.flag("json") || arguments.flag("graph")) {
        print(arguments.flag("json") ? to_json(answer) : to_dot(answer));
    } else if (status != Status::error) {
        print(printable(to_text(answer)));
    }
    if (status == Status::error) {
        log::error("{}", trim(to_text(answer)));
        return ExitStatus::bad_input;
    }
    return status == Status::solved ? ExitStatus::done : ExitStatus::failed;
}

ExitStatus solve_one(const Arguments& arguments, Catalog& catalog) {
    Query query = settings_from(arguments);
    query.request = parse_requirements(request_words(arguments));
    const auto trace = make_trace(arguments);
    const Solve solve(catalog, query.whole_request(), query.starting_now(), trace.get());
    return report(Answer::of(solve, Effort::thorough, why_names(arguments)), arguments);
}

/// Each answer is written at once, so that another program can converse with it through pipes.
ExitStatus solve_batch(const Arguments& arguments, Catalog& catalog) {
    const std::string file = arguments.text("batch") == "-" ? "standard input" : arguments.text("batch");
    const Query defaults = settings_from(arguments);
    const Effort effort = arguments.flag("explain") ? Effort::thorough : Effort::quick;
    const auto names_to_explain = why_names(arguments);
    ExitStatus status = ExitStatus::done;
    size_t number = 0;
    const auto answer_line = [&](const std::string& bytes) {
        ++number;
        try {
            const std::string line = decode_text(bytes, {});
            if (trim(line).empty() || trim(line).starts_with('#')) {
                return std::string();
            }
            const Query query = parse_batch_line(trim(line), defaults);
            const auto trace = make_trace(arguments);
            const Solve solve(catalog, query.whole_request(), query.starting_now(), trace.get());
            return to_json(Answer::of(solve, effort, names_to_explain));
        } catch (Error& error) {
            log::error("{}", error.at(file, number).what());
            status = std::max(status, error.status());
            return unreadable_request_json(error.what());
        }
    };
    if (arguments.text("batch") == "-") {
        for (std::string line; std::getline(std::cin, line);) {
            print(answer_line(line));
        }
    } else {
        for (const auto& line : split_lines(read_text(file))) {
            print(answer_line(line));
        }
    }
    return status;
}

void write_selection(const Selection& selection, const Arguments& arguments) {
    std::vector<std::string> choices;
    for (const Spec* spec : selection.choices()) {
        choices.push_back(spec->name + "-" + spec->version);
    }
    log::info("the request selects {}", choices.empty() ? "all that it does not exclude" : join(choices, ", "));
    if (arguments.has("output")) {
        write_specs(arguments.text("output"), selection.remaining_specs());
    }
    if (arguments.has("goal-output")) {
        const auto goal = selection.goal();
        write_file(arguments.text("goal-output"), goal.empty() ? "" : join(goal, "\n") + "\n");
    }
}

ExitStatus solve_specs(const Arguments& arguments) {
    const auto specs = read_specs(arguments.text("specs"));
    const auto trace = make_trace(arguments);
    const Selection selection(specs, request_words(arguments), arguments.words("prefer"),
                              settings_from(arguments).starting_now());
    const Solve& solve = selection.solve();
    if (trace != nullptr) {
        const Solve traced(solve.catalog(), solve.request(), solve.options(), trace.get());
    }
    const Answer answer = Answer::of(solve, Effort::thorough, arguments.words("why"));
    const bool writes = arguments.has("output") || arguments.has("goal-output");
    if (solve.status() == Status::solved && selection.relies_on_outside_versions()) {
        log::warn("the tree alone cannot meet the request: versions that it lacks are left to the repositories");
    }
    if (solve.status() == Status::solved && writes) {
        write_selection(selection, arguments);
        if (!arguments.has("json") && !arguments.has("graph") && !arguments.has("why")) {
            return ExitStatus::done;
        }
    }
    return report(answer, arguments);
}

}  // namespace

ExitStatus run_command(const std::vector<std::string>& words) {
    const Arguments arguments(usage(), words);
    refuse_together(arguments, "graph", {"json", "batch", "why"});
    refuse_together(arguments, "batch", {"REQUEST"});
    refuse_together(arguments, "write-index", {"REQUEST", "batch", "graph", "why", "time"});
    refuse_together(arguments, "specs", {"repo", "batch", "write-index", "time", "implicit"});
    if (arguments.has("specs")) {
        return solve_specs(arguments);
    }
    if (arguments.has("output") || arguments.has("goal-output") || arguments.has("prefer")) {
        throw bad_input("--output, --goal-output and --prefer need --specs")
            .next("Redirect the answer with > instead.");
    }

    Repositories repositories;
    open_repositories(arguments, repositories);
    if (arguments.text("write-index") == "-") {
        print(repositories.index_text());
        return ExitStatus::done;
    }
    if (arguments.has("write-index")) {
        write_file(arguments.text("write-index"), repositories.index_text());
        return ExitStatus::done;
    }
    Catalog catalog(repositories);
    return arguments.has("batch") ? solve_batch(arguments, catalog) : solve_one(arguments, catalog);
}

}  // namespace strata::solver
