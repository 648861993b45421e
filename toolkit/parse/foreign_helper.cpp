#include "toolkit/parse/foreign_helper.hpp"

#include "toolkit/root/emulation.hpp"
#include "toolkit/util/text.hpp"

namespace strata {

/// helper_main.cpp with what it includes.
std::string_view helper_source();

namespace {

std::string compile_helper(const Architecture* architecture) {
    const std::string gcc = fmt::format("{}-g++", architecture->triple);
    if (!find_program(gcc) && !(find_program("clang++") && find_program("ld.lld"))) {
        throw machine_lacks("reading specs with an rpm for {} needs a cross compiler, once", architecture->name)
            .next(fmt::format("Install clang and lld, or {}.", gcc));
    }
    const ScratchDir scratch;
    write_file(scratch.path() / "helper.cpp", helper_source());
    const std::string compiler =
        find_program(gcc) ? gcc : fmt::format("clang++ --target={} -fuse-ld=lld", architecture->triple);
    run_checked({.arguments = split_words(compiler + " " STRATA_HELPER_FLAGS " -o helper.so helper.cpp"),
                 .folder = scratch.path()});
    return read_file(scratch.path() / "helper.so");
}

}  // namespace

fs::path foreign_helper_for(const Base& base) {
    if (!base.is_foreign()) {
        return {};
    }
    fs::path helper = base.roots().scratch() / "helper.so";
    write_file(helper, base.remember(helper_source(),
                                     [&] { return compile_helper(architecture_named(base.facts().architecture)); }));
    return helper;
}

}  // namespace strata
