#include "toolkit/repos/sources.hpp"

#include "tests/support/catch.hpp"

#include "tests/support/workplace.hpp"
#include "toolkit/util/hash.hpp"

using namespace strata;

namespace {

struct WithSpec : Workplace {
    Spec spec{.name = "a",
              .path = *this / "a/a.spec",
              .source_dir = *this / "a",
              .sources = {"a.tar", "fix"},
              .patches = {"fix"}};
    const std::string right = hash_bytes("right\n");

    WithSpec() { sh("mkdir a store && echo right >store/a.tar && echo patch >a/fix"); }

    void sign(const std::string& name, const std::string& hash) const {
        write_file(*this / "a/a.signatures.json", fmt::format(R"({{"Signatures": {{"{}": "{}"}}}})", name, hash));
    }

    Sources sources(const std::string& handling = "enforce") const {
        return {settings({"--source-url=@/absent file://@/store", "--signature-handling=" + handling}), downloads()};
    }

    std::string identity(const std::string& handling = "enforce") const {
        const auto found = sources(handling).identities_of(spec).at("a.tar");
        return found.in_tree.empty() ? found.text : hash_file(found.in_tree);
    }

    std::string content(const std::string& handling = "enforce") const {
        return read_file(sources(handling).fetch(spec).at("a.tar"));
    }
};

}  // namespace

TEST_CASE_METHOD(WithSpec, "a signed source is checked wherever it is") {
    sign("a.tar", right);
    CHECK(identity() == right);
    sh("mv store/a.tar kept; echo wrong >store/a.tar");
    CHECK_THROWS_WITH(content(), has_text("store/a.tar: wrong checksum") && has_text("a.signatures.json"));
    CHECK(content("skip") == "wrong\n");
    CHECK(identity("skip") != right);
    sh("mv kept store/a.tar");
    CHECK(content() == "right\n");
    sh("rm store/a.tar");
    CHECK(content() == "right\n");
    sh("echo wrong >a/a.tar");
    CHECK_THROWS_WITH(content(), has_text("a/a.tar: wrong checksum") && has_text("=update"));
}

TEST_CASE_METHOD(WithSpec, "signatures must list each Source, and update makes them") {
    sign("gone.tar", right);
    CHECK_THROWS_WITH(content(), has_text("has no SHA-256 for the source a.tar"));
    CHECK(content("update") == "right\n");
    CHECK(sh("jq -c . a/a.signatures.json") ==
          fmt::format("{{\"Signatures\":{{\"a.tar\":\"{0}\",\"gone.tar\":\"{0}\"}}}}\n", right));
    sh("echo newer >store/a.tar");
    CHECK(content("update") == "newer\n");
    CHECK(content() == "newer\n");
    sh("echo '{' >a/a.signatures.json");
    CHECK_THROWS_WITH(content(), has_text("a.signatures.json"));
    CHECK(identity() != right);
}

TEST_CASE_METHOD(WithSpec, "an unsigned source on this machine is known by its content") {
    CHECK(identity() == right);
    CHECK(content() == "right\n");
    sh("echo newer >store/a.tar");
    CHECK(content() == "newer\n");
    sh("mkdir a/more && echo below >a/more/a.tar");
    CHECK(identity() == hash_bytes("below\n"));
    CHECK(content() == "below\n");
    spec.sources = {"http://me:secret@127.0.0.1/b.tar"};
    CHECK(sources().identities_of(spec).at("b.tar").text == "http://127.0.0.1/b.tar");
}

TEST_CASE_METHOD(WithSpec, "Fedora's sources file gives the hash and the path") {
    sh(GENERATE(as<std::string>(),
                "cd store; sha512sum --tag a.tar | sed 's/$/\r/' >../a/sources; to=a/a.tar/sha512/$(sha512sum <a.tar | "
                "cut -c-128)",
                "cd store; md5sum a.tar >../a/sources; to=a/a.tar/$(md5sum <a.tar | cut -c-32)") +
       "; mkdir -p $to; mv a.tar $to; echo wrong >a.tar");
    CHECK(content() == "right\n");
    sh("rm -r build store/a");
    CHECK_THROWS_WITH(content("update"), has_text("wrong checksum"));
    sh("echo nonsense >>a/sources");
    CHECK_THROWS_WITH(content(), has_text("sources:2: expected"));
}

TEST_CASE_METHOD(WithSpec, "a spec cannot name a file of this machine") {
    sh("echo private >private");
    spec.sources = {GENERATE(as<std::string>(), "file://", "") + (*this / "private").string()};
    CHECK_THROWS_WITH(sources().fetch(spec), has_text("cannot get the source private") && has_text("SOURCE_URL"));
}

TEST_CASE_METHOD(WithSpec, "a pointer stands for the file with its hash, and is never packed itself") {
    sh(fmt::format(fmt::runtime(GENERATE(
                       as<std::string>(), "ln -s ../.git/annex/objects/Xx/Yy/KEY/SHA256E-s6--{}.tar a/a.tar",
                       "echo /annex/objects/SHA256E-s6--{}.tar >a/a.tar",
                       "printf 'version https://git-lfs.github.com/spec/v1\\noid sha256:{}\\nsize 6\\n' >a/a.tar")),
                   right));
    sh("mv store/a.tar kept");
    CHECK_THROWS_WITH(content(), has_text("without its content") && has_text("Run 'git "));
    CHECK_THROWS_WITH(sources().check(spec), has_text("without its content"));
    sh("echo wrong >store/a.tar");
    CHECK_THROWS_WITH(content("skip"), has_text("wrong checksum"));
    sh("mv kept store/a.tar");
    CHECK(content() == "right\n");
    CHECK(identity() == right);
}

TEST_CASE_METHOD(WithSpec, "two different candidates are an error, unless a path or a hash chooses") {
    sh("mkdir a/el8 a/el9; echo eight >a/el8/a.tar; echo right >a/el9/a.tar");
    CHECK_THROWS_WITH(content(), has_text("two different files") && has_text("el8/a.tar") && has_text("el9/a.tar"));
    spec.sources = {"el8/a.tar"};
    CHECK(content() == "eight\n");
    spec.sources = {"el8/a.tar", "el9/a.tar"};
    CHECK_THROWS_WITH(content(), has_text("two different sources named a.tar"));
    spec.sources = {"el7/a.tar"};
    CHECK(sources().identities_of(spec).at("a.tar").in_tree.empty());
    spec.sources = {"a.tar"};
    sign("a.tar", right);
    CHECK(content() == "right\n");
    sh("rm a/a.signatures.json; echo right >a/el8/a.tar");
    CHECK(content() == "right\n");
    sh("rm -r a/el?; mkdir absent; echo other >absent/a.tar");
    CHECK_THROWS_WITH(content(), has_text("two different files"));
}
