#include "toolkit/rpm/namesakes.hpp"

#include "tests/support/catch.hpp"
#include "tests/support/packages.hpp"

using namespace strata;

TEST_CASE("each ecosystem's generated names lead to its specs") {
    const auto specs =
        specs_from({"rust-serde_json", "golang-github-pkg-errors", "golang-x-sys", "python-typing-extensions",
                    "perl-Try-Tiny", "rubygem-rack", "nodejs-babel-core", "apache-commons-io", "ocaml-zarith",
                    "ghc-text", "R-Rcpp", "texlive-xcolor", "libfmt", "rust-serde"});
    Namesakes namesakes(specs);
    const auto [name, maker] = GENERATE(
        table<std::string, std::string>({{"crate(serde_json/default)", "rust-serde_json"},
                                         {"golang(github.com/pkg/errors)", "golang-github-pkg-errors"},
                                         {"golang(golang.org/x/sys/unix)", "golang-x-sys"},
                                         {"python3.13dist(typing-extensions[test])", "python-typing-extensions"},
                                         {"perl(Try::Tiny)", "perl-Try-Tiny"},
                                         {"rubygem(rack)", "rubygem-rack"},
                                         {"npm(@babel/core)", "nodejs-babel-core"},
                                         {"mvn(commons-io:commons-io)", "apache-commons-io"},
                                         {"ocaml(Zarith_top)", "ocaml-zarith"},
                                         {"ghc-devel(text-2.0-Abc)", "ghc-text"},
                                         {"R(Rcpp)", "R-Rcpp"},
                                         {"tex(xcolor.sty)", "texlive-xcolor"},
                                         {"cmake(fmt)", "libfmt"},
                                         {"crate(absent)", ""},
                                         {"unknown(serde)", ""}}));
    const auto found = namesakes.makers_of(name, Namesakes::Trust::likely);
    CAPTURE(name);
    CHECK((found.empty() ? "" : specs[found[0]].name) == maker);
    CHECK(found.size() <= 1);
}

TEST_CASE("a crate's version chooses among its series") {
    const auto specs = specs_from({"rust-syn 2.0.1-1", "rust-syn1 1.0.9-1"});
    CHECK(Namesakes(specs).makers_of("crate(syn/full)", Namesakes::Trust::sure).size() == 2);
    CHECK(Namesakes::may_fit(Dependency::parse("crate(syn/full) >= 2"), specs[0]));
    CHECK_FALSE(Namesakes::may_fit(Dependency::parse("crate(syn/full) >= 2"), specs[1]));
}
