#include <fmt/core.h>

#include "pkgsolver/output/output.hpp"
#include "toolkit/util/quote.hpp"

namespace strata::solver {
namespace {

/// `to_json` gives the JSON of one item.
template <typename Items, typename ToJson>
std::string array_of(const Items& items, const ToJson& to_json) {
    std::string text = "[";
    for (const auto& item : items) {
        text += text.size() > 1 ? "," : "";
        text += to_json(item);
    }
    return text + "]";
}

/// For items that have a `text()`.
template <typename Items>
std::string texts_of(const Items& items) {
    return array_of(items, [](const auto& item) { return json_quote(item.text()); });
}

std::string clash_json(const Clash& clash) {
    return array_of(clash.sides, [](const Constraint& side) {
        return fmt::format(R"({{"requirement":{},"chain":{}}})", json_quote(side.requirement), texts_of(side.chain));
    });
}

std::string diagnosis_json(const Diagnosis& diagnosis) {
    std::string text = R"({"message":)" + json_quote(diagnosis.message);
    if (!diagnosis.chain.empty()) {
        text += R"(,"chain":)" + texts_of(diagnosis.chain);
    }
    if (diagnosis.clash) {
        text += R"(,"clash":)" + clash_json(*diagnosis.clash);
    }
    if (const auto& subset = diagnosis.subset) {
        text += fmt::format(R"(,"subset":{},"subset_is_smallest":{})", texts_of(subset->request), subset->smallest);
    }
    if (!diagnosis.cycle.empty()) {
        text += R"(,"cycle":)" + array_of(diagnosis.cycle, json_quote);
    }
    return text + "}";
}

std::string why_json(const Why& why) {
    const std::string rejections = array_of(why.rejections, [](const Rejection& rejection) {
        return fmt::format(R"({{"variants":{},"reason":{},"chain":{}{}}})", json_quote(rejection.variants),
                           json_quote(rejection.reason), texts_of(rejection.chain),
                           rejection.clash ? R"(,"clash":)" + clash_json(*rejection.clash) : "");
    });
    return fmt::format(R"({{"name":{},"resolved":{},"chain":{},"mentions":{},"not_chosen":{}}})", json_quote(why.name),
                       why.resolved ? json_quote(*why.resolved) : "null", texts_of(why.origin), texts_of(why.mentions),
                       rejections);
}

}  // namespace

std::string to_json(const Answer& answer) {
    const Solve& solve = answer.solve;
    std::vector<std::string> packages;
    std::vector<std::string> ephemerals;
    std::string repositories;
    for (const Scope* scope : solve.resolved()) {
        if (scope->has_packages()) {
            packages.push_back(scope->family->variant_text(scope->variants.front()));
            repositories += repositories.empty() ? "" : ",";
            append_json_string(repositories, scope->family->name);
            append_json_string(repositories += ':', scope->family->package_of(scope->variants.front()).repository);
        } else {
            ephemerals.push_back(scope->requirement->text());
        }
    }
    std::string text = fmt::format(R"({{"request":{},"status":"{}","resolved":{},"num_solves":{},"num_fails":{})",
                                   texts_of(solve.request()), status_name(solve.status()),
                                   array_of(packages, json_quote), solve.num_solves(), solve.num_fails());
    text += R"(,"repositories":{)" + repositories + "}";
    if (solve.num_skipped() > 0) {
        text += fmt::format(R"(,"num_skipped":{})", solve.num_skipped());
    }
    if (!ephemerals.empty()) {
        text += R"(,"ephemerals":)" + array_of(ephemerals, json_quote);
    }
    if (const auto& diagnosis = answer.diagnosis) {
        text += diagnosis->error_name.empty() ? "" : R"(,"error":)" + json_quote(diagnosis->error_name);
        text += R"(,"failure":)" + diagnosis_json(*diagnosis);
    }
    if (!answer.whys.empty()) {
        text += R"(,"why":)" + array_of(answer.whys, why_json);
    }
    return text + "}\n";
}

std::string unreadable_request_json(std::string_view message) {
    return fmt::format(R"({{"status":"error","resolved":[],"num_solves":0,"num_fails":0,"error":"BadInput",)"
                       R"("failure":{{"message":{}}}}})"
                       "\n",
                       json_quote(message));
}

}  // namespace strata::solver
