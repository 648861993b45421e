#include "toolkit/root/parts.hpp"

#include <algorithm>

#include "tests/support/catch.hpp"
#include "toolkit/util/text.hpp"

namespace strata {
namespace {

struct Root {
    std::vector<RootMember> members;
    BasePackages base;

    /// gcc is large, and has a library that it needs and a small user.
    Root() {
        members.reserve(100);
        add("gcc", 100).after = {"libgcc"};
        add("libgcc");
        add("plugin").after = {"gcc"};
        add("small");
    }

    RootMember& add(const std::string& name, uint64_t mebibytes = 0) {
        return members.emplace_back(RootMember{.package = {.label = name, .is_from_repository = true},
                                               .name = name,
                                               .size = mebibytes << 20,
                                               .provides = {name}});
    }

    RootMember& member(const std::string& name) { return *std::ranges::find(members, name, &RootMember::name); }

    std::string parts() const {
        std::vector<std::string> texts;
        for (const Part& part : split_into_parts(members, base)) {
            std::vector<std::string> names;
            std::ranges::transform(part, std::back_inserter(names), &RootMember::name);
            texts.push_back(join(names, " "));
        }
        return join(texts, " | ");
    }
};

}  // namespace

TEST_CASE_METHOD(Root, "large packages get parts of their own, the largest first, and the tree's come last") {
    CHECK(parts() == "gcc libgcc | plugin small");
    add("python", 40);
    add("own", 500).package.is_from_repository = false;
    add("own-tool").package.is_from_repository = false;
    CHECK(parts() == "gcc libgcc | python | own | plugin small own-tool");
    for (const char* name : {"a", "b", "c"}) {
        add(name);
    }
    CHECK(parts() == "gcc libgcc | python | plugin small a b c | own | own-tool");
}

TEST_CASE_METHOD(Root, "a part holds all that rpm would install before it") {
    SECTION("by a file, also through a link") {
        member("libgcc").after = {"/bin/tool"};
        member("small").files = {"/usr/bin/tool"};
    }
    SECTION("by a dependency the other way round") {
        member("small").before = {"gcc"};
    }
    SECTION("for a %pretrans") {
        member("small").runs_first = true;
    }
    SECTION("for a trigger of the base that both set off") {
        base.trigger_prefixes["index"] = {"/usr/share/a", "/usr/share/b"};
        member("gcc").files = {"/usr/share/a/file"};
        member("small").files = {"/usr/share/b/file"};
    }
    CHECK(parts() == "gcc libgcc small | plugin");
}

TEST_CASE_METHOD(Root, "ldconfig may run for each part") {
    base.trigger_prefixes["glibc-common"] = {"/usr/lib64"};
    member("gcc").files = member("small").files = {"/usr/lib64/library"};
    CHECK(parts() == "gcc libgcc | plugin small");
}

TEST_CASE_METHOD(Root, "a root stays whole where a scriptlet could tell its parts apart") {
    base.names = {"old"};
    SECTION("a %posttrans in the bulk") {
        member("libgcc").runs_last = true;
    }
    SECTION("a %pretrans that needs a %posttrans") {
        member("small").runs_first = member("small").runs_last = true;
    }
    SECTION("an upgrade") {
        base.names.insert("small");
    }
    SECTION("an obsoleted package") {
        member("small").obsoletes = {"old"};
    }
    SECTION("an erasure, or a multilib pair") {
        member("small").package.change = GENERATE(Change::erase, Change::add_beside);
    }
    CHECK(parts() == "gcc libgcc plugin small");
}

}  // namespace strata
