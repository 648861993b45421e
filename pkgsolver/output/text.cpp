#include <fmt/core.h>

#include <array>

#include "pkgsolver/output/output.hpp"

namespace strata::solver {
namespace {

std::string chain_text(const Chain& chain, size_t indent) {
    std::string text;
    for (const Step& step : chain) {
        text += fmt::format("{:{}}{}{}\n", "", indent, text.empty() ? "" : "-> ", step.text());
    }
    return text;
}

std::string clash_text(const Clash& clash, size_t indent) {
    std::string text;
    for (const auto& side : clash.sides) {
        text += fmt::format("{:{}}{}, because\n{}", "", indent, side.requirement, chain_text(side.chain, indent + 2));
    }
    return text;
}

std::string table_text(const Solve& solve) {
    using Row = std::array<std::string, 4>;
    std::vector<Row> rows{{"PACKAGE", "VERSION", "VARIANT", "REPOSITORY"}};
    for (const Scope* scope : solve.resolved()) {
        const Family& family = *scope->family;
        if (!scope->has_packages()) {
            rows.push_back({family.name, scope->requirement->range.text(), "", "(ephemeral)"});
            continue;
        }
        const Package& package = family.package_of(scope->variants.front());
        const auto index = family.variant_index(scope->variants.front());
        rows.push_back({family.name, package.version.text(), index ? std::to_string(*index) : "",
                        std::string(package.repository)});
    }
    std::array<size_t, 3> widths{};
    for (const Row& row : rows) {
        for (size_t column = 0; column < widths.size(); ++column) {
            widths[column] = std::max(widths[column], row[column].size());
        }
    }
    std::string text;
    for (const Row& row : rows) {
        for (size_t column = 0; column < widths.size(); ++column) {
            text += fmt::format("{:{}}  ", row[column].empty() ? "-" : row[column], widths[column]);
        }
        text += row.back() + "\n";
    }
    return text;
}

std::string diagnosis_text(const Diagnosis& diagnosis, Status status) {
    std::string text = diagnosis.message + "\n";
    if (status != Status::error) {
        text = fmt::format("{}: {}.\n", status == Status::aborted ? "Gave up" : "No solution", diagnosis.message);
    }
    text += chain_text(diagnosis.chain, 2);
    if (diagnosis.clash) {
        text += status == Status::aborted ? fmt::format("In the first attempt, {}.\n", diagnosis.clash->summary()) : "";
        text += clash_text(*diagnosis.clash, 2);
    }
    if (status == Status::failed && diagnosis.skipped > 0) {
        text += "That was the first of many attempts, which all failed or were skipped as hopeless.\n";
    } else if (status == Status::failed && diagnosis.later_fails > 0) {
        text += fmt::format("That was the first of {} attempts, which all failed; -vvv shows them.\n",
                            diagnosis.later_fails + 1);
    }
    if (const auto& subset = diagnosis.subset) {
        text += fmt::format("{} that still fails: {}\n",
                            subset->smallest ? "A smallest part of the request" : "The smallest part found",
                            list_text(subset->request));
    }
    return text;
}

}  // namespace

Answer Answer::of(const Solve& solve, Effort effort, const std::vector<std::string>& why_names) {
    Answer answer{solve};
    if (solve.status() != Status::solved) {
        answer.diagnosis = diagnose(solve, effort);
        return answer;
    }
    for (const auto& name : why_names) {
        answer.whys.push_back(explain_choice(solve, name));
    }
    return answer;
}

std::string to_text(const Why& why) {
    std::string text = why.resolved ? fmt::format("{} is there because\n{}", *why.resolved, chain_text(why.origin, 2))
                                    : fmt::format("{} is not there: nothing pulls it in.\n", why.name);
    text += why.mentions.empty() ? "" : "Chosen packages that mention it:\n";
    for (const Step& step : why.mentions) {
        text += "  " + step.text() + "\n";
    }
    if (why.resolved && !is_ephemeral_name(why.name)) {
        text += why.rejections.empty() ? "There is no newer version.\n" : "Not chosen:\n";
    }
    for (const auto& rejection : why.rejections) {
        text += fmt::format("  {}: {}", rejection.variants, rejection.reason);
        text += rejection.clash ? fmt::format(": {}\n{}", rejection.clash->summary(), clash_text(*rejection.clash, 4))
                                : "\n" + chain_text(rejection.chain, 4);
    }
    return text;
}

std::string to_text(const Answer& answer) {
    if (answer.diagnosis) {
        return diagnosis_text(*answer.diagnosis, answer.solve.status());
    }
    std::string text = table_text(answer.solve);
    for (const Why& why : answer.whys) {
        text += "\n" + to_text(why);
    }
    return text;
}

}  // namespace strata::solver
