#include "pkgworker/rereading.hpp"

#include "toolkit/config/settings.hpp"
#include "toolkit/parse/root_rpm.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

constexpr std::string_view macro_remedy =
    "Define it in DEFINES, or add the package that does to BuildRequires or BASE_PACKAGES.";

Rereading judge(const SpecFacts& facts, const std::string& arch, std::string_view text) {
    Rereading result{.left_out = facts.why_not_for(arch),
                     .requirements = facts.build_requires,
                     .generates_requires = facts.generates_requires,
                     .has_check = facts.has_check};
    if (!result.left_out.empty()) {
        return {.left_out = result.left_out};
    }
    if (!facts.errors.empty()) {
        return {.error = "it does not parse in its root: " + std::string(trim(facts.errors))};
    }
    if (!facts.has_files() && !writes_spec_parts(text)) {
        result.left_out = "it has no %files section, so it makes no RPM";
    }
    if (const std::string macro = facts.undefined_exclusive_macro(arch); !macro.empty()) {
        result.error =
            fmt::format("ExclusiveArch holds {}, which nothing in its root defines\n{}", macro, macro_remedy);
    }
    for (const auto& made : facts.packages) {
        result.error =
            result.error.empty() && made.files ? unexpanded_name_error(made.package.file_name()) : result.error;
    }
    return result;
}

}  // namespace

SandboxBody read_again(const Job& job, const Workspace& workspace, const Descriptor& answer) {
    return [&](const InsideRoot& inside) {
        const std::string text = read_file(workspace.spec());
        Rereading result;
        try {
            const SpecFacts facts = RootRpm(inside, job.target_arch).parse({workspace.spec(), text});
            result = judge(facts, job.target_arch.empty() ? machine_arch() : job.target_arch, text);
        } catch (const BrokenParse& broken) {
            result.error = broken.cause;
        } catch (const Error& error) {
            result.error = error.what();
        }
        write_all(answer.get(), to_json(result));
        return 0;
    };
}

std::optional<Consent> consent_in(const RootLayout& onlooker, const Job& job, const Workspace& workspace) {
    // Meanwhile no limit applies to the build.
    constexpr std::chrono::seconds most_time{1};
    constexpr size_t most_output = 1 << 20;
    const Descriptor answer = memory_file();
    std::string output;
    const auto keep = [&](std::string_view text) { output += output.size() < most_output ? text : ""; };
    const SandboxResult ended = Sandbox(onlooker, read_again(job, workspace, answer)).finish(keep, most_time);
    if (ended.status != 0 || ended.timed_out || ended.passed_memory_limit) {
        return std::nullopt;
    }
    const auto again = from_json<Rereading>(read_back(answer), {});
    const bool asks_for_nothing = again.error.empty() && again.left_out.empty() && !again.generates_requires &&
                                  std::ranges::includes(job.met_when_read_again.value(), again.requirements);
    return asks_for_nothing ? std::optional(Consent{again.has_check, std::move(output)}) : std::nullopt;
}

SandboxBody compare_with_and_without_tests(const Job& job, const Workspace& workspace) {
    return [&](const InsideRoot& inside) {
        try {
            RootRpm rpm(inside, job.target_arch);
            const auto text_with = [&](const char* macro) {
                return rpm.parse({workspace.spec(), read_file(workspace.spec()), {macro}, true}).parsed_text;
            };
            const std::string plain = text_with("with_check 0");
            return !plain.empty() && plain == text_with("with_check 1") ? 0 : 1;
        } catch (const BrokenParse&) {
            return 1;
        }
    };
}

std::string unexpanded_name_error(const std::string& file_name) {
    return file_name.find('%') == std::string::npos
               ? ""
               : fmt::format("the name {} holds a macro that nothing defines\n{}", file_name, macro_remedy);
}

}  // namespace strata
