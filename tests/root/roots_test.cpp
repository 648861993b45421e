#include <algorithm>

#include "tests/support/catch.hpp"
#include "tests/support/workplace.hpp"
#include "toolkit/net/sealed_json.hpp"
#include "toolkit/root/host_id.hpp"
#include "toolkit/root/layers.hpp"
#include "toolkit/util/hash.hpp"

namespace strata {
namespace {

static_assert(!std::is_default_constructible_v<InsideRoot> && !std::is_copy_constructible_v<InsideRoot>,
              "nothing but a Sandbox may come by the power to wipe");

struct HostRoots {
    Workplace place;
    ScratchDir local{roots_dir_for(place / "roots"), "test"};
    RootsDir roots{local.path()};
    Base base{roots, {.id = host_id("")}};
};

RootPackage sample(const std::string& name) {
    return {name, sample_rpms() / (name + ".noarch.rpm"), hash_bytes(name)};
}

}  // namespace

TEST_CASE("a folder is made once, and whole or not at all") {
    const Workplace place;
    const RootsDir roots(place / "roots");
    CHECK_THROWS(roots.make_once("layers", hash_bytes("one"), [](const fs::path& folder) {
        write_file(folder / "half", "");
        throw failure("stopped");
    }));
    CHECK(RootsDir::cached_in(roots.path()).empty());
    for (const char* name : {"first", "second"}) {
        roots.make_once("layers", hash_bytes("one"), [&](const fs::path& folder) { write_file(folder / name, ""); });
    }
    CHECK(place.sh("ls roots/layers/*") == "first\nseal\n");
}

TEST_CASE("a folder is made again after any change to it") {
    const Workplace place;
    const auto is_made = [&] {
        const auto fill = [](const fs::path& folder) { write_file(folder / "root/deep/file", "text"); };
        return RootsDir(place / "roots").make_once("layers", hash_bytes("one"), fill).is_new;
    };
    REQUIRE(is_made());
    for (const std::string damage :
         {": >root/deep/file", "rm root/deep/file", "touch root/new", "chmod 600 root/deep/file", ": >seal", "rm seal",
          "touch -r root/deep/file ../t; printf TEXT >root/deep/file; touch -r ../t root/deep/file",
          "tar -cf ../t.tar root; rm -r root; tar -xf ../t.tar"}) {
        INFO(damage);
        CHECK_FALSE(is_made());
        place.sh("sleep 0.02; cd roots/layers/*-*; " + damage);
        CHECK(is_made());
    }
}

TEST_CASE("a folder outlasts a boot only once its files have reached the disk") {
    const Workplace place;
    const fs::path folder = place / "layer";
    write_file(folder / "file", "text");
    Seal seal = seal_folder(folder);
    CHECK_FALSE(intact_seal_of(folder).value().unsynced_in_boot.empty());
    place.sh("touch -d '2 minutes ago' layer/seal");
    CHECK(intact_seal_of(folder).value().unsynced_in_boot.empty());
    CHECK(read_sealed<Seal>(folder / "seal").value().unsynced_in_boot.empty());

    seal.unsynced_in_boot = "another";
    write_sealed(folder / "seal", seal);
    CHECK_FALSE(intact_seal_of(folder));
}

TEST_CASE("what a killed process left is cleared, but not beside a live one, and never the user's files") {
    const Workplace place;
    place.sh("mkdir -p roots/work/notes-2026122306250000 roots/kept/mine roots/bases/mine");
    std::optional<RootsDir> live(std::in_place, place / "roots");
    const fs::path busy = live->scratch();
    CHECK(RootsDir::unfinished_in(RootsDir(place / "roots").path()) == std::vector{busy});

    live.reset();
    fs::create_directory(busy);
    const RootsDir next(place / "roots");
    CHECK(place.sh("ls roots/work") == "notes-2026122306250000\n");
    CHECK(RootsDir::cached_in(next.path()).empty());
}

TEST_CASE_METHOD(HostRoots, "a root has its packages, and keeps nothing that was written in it") {
    const RootLayout layout = layout_with(base, {sample("lib-1"), sample("tool-1")});
    CHECK(output_in(layout, {"sh", "-c", "cat /usr/bin/tool; echo changed >/usr/bin/tool"}) == "run\n");
    CHECK(output_in(layout, {"cat", "/usr/bin/tool"}) == "run\n");
    CHECK_THROWS(output_in(base.layout(), {"cat", "/usr/bin/tool"}));
}

TEST_CASE_METHOD(HostRoots, "a root's layers follow from its own packages, not from earlier roots") {
    const RootLayout small = layout_with(base, {sample("lib-1")});
    const RootLayout large = layout_with(base, {sample("lib-1"), sample("tool-1")});
    CHECK(std::ranges::count(large.lowers, small.lowers.front()) == 0);
    CHECK(layout_with(base, {sample("tool-1"), sample("lib-1")}).lowers == large.lowers);
}

TEST_CASE_METHOD(HostRoots, "a root has nothing of our files, environment or network") {
    write_file(place / "secret", "");
    ::setenv("STRATA_SECRET", "1", 1);
    const std::string look = R"sh(ls "$0" 2>/dev/null; echo $STRATA_SECRET end)sh";
    CHECK(output_in(base.layout(), {"sh", "-c", look, place / "secret"}) == "end\n");
    CHECK(output_in(base.layout(), {"readlink", "/proc/self/ns/net"}) != place.sh("readlink /proc/self/ns/net"));
}

TEST_CASE_METHOD(HostRoots, "wiping ends at the root's edge") {
    write_file(place / "outside", "");
    Sandbox sandbox(base.layout(), [](const InsideRoot& root) {
        write_file("/tmp/inside", "");
        root.wipe();
        return fs::exists("/tmp/inside") ? 1 : 0;
    });
    CHECK(sandbox.finish([](std::string_view /*output*/) {}).status == 0);
    CHECK(fs::exists(place / "outside"));
}

TEST_CASE_METHOD(HostRoots, "a root is ended at its time limit") {
    Sandbox sandbox(base.layout(), execute({"sleep", "600"}));
    CHECK(sandbox.finish([](std::string_view /*output*/) {}, std::chrono::milliseconds(100)).timed_out);
}

}  // namespace strata
