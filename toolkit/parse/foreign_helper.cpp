#include "toolkit/parse/foreign_helper.hpp"

#include "toolkit/root/emulation.hpp"
#include "toolkit/util/hash.hpp"
#include "toolkit/util/text.hpp"

namespace strata {

/// helper_main.cpp with what it includes.
std::string_view helper_source();

fs::path foreign_helper_for(const Base& base) {
    if (!base.is_foreign()) {
        return {};
    }
    const Architecture* architecture = architecture_named(base.facts().architecture);
    fs::path helper = base.folder() / fmt::format("helper-{}.so", hash_bytes(helper_source()).substr(0, 16));
    if (fs::exists(helper)) {
        return helper;
    }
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
    write_file(helper, read_file(scratch.path() / "helper.so"));
    return helper;
}

}  // namespace strata
