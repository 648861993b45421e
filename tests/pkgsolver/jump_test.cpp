#include <map>
#include <random>
#include "tests/support/catch.hpp"

#include "tests/pkgsolver/studio.hpp"

namespace strata::solver {
namespace {

/// Tools of eight versions that each narrow `py` a little, and then a and b, which clash two levels down.
std::vector<std::string> bystanders(int tools, std::string& request) {
    std::vector<std::string> packages{"a-1: am1",    "a-2: am2",     "b-1: bm1",     "b-2: bm2", "am1-1: py<2",
                                      "am2-1: py<2", "bm1-1: py-3+", "bm2-1: py-3+", "py-1",     "py-3"};
    for (int tool = 0; tool < tools; ++tool) {
        packages.push_back(fmt::format("py-3.{}", tool));
        for (int version = 1; version <= 8; ++version) {
            packages.push_back(fmt::format("tool{0}-{1}: lib{0}-{1} py<3.{0}|>3.{0}", tool, version));
            packages.push_back(fmt::format("lib{}-{}", tool, version));
        }
        request += fmt::format("tool{} ", tool);
    }
    return packages;
}

/// Each version of a top family needs other middle families, so their clashes over the bottom ones show only late.
/// There are ephemerals too, and now and then a package that ends a solve.
class TangledStudio {
public:
    explicit TangledStudio(unsigned seed) : random_(seed), has_flaws_(seed % 3 != 0) {}

    std::vector<std::string> packages() {
        std::vector<std::string> lines;
        for (unsigned top = 0; top < tops; ++top) {
            for (unsigned version = 2 + below(2); version > 0; --version) {
                lines.push_back(fmt::format("top{}-{}: mid{}", top, version, below(middles)));
                lines.back() += below(4) == 0 ? " /" + bottom_need() + " /" + bottom_need() : "";
            }
        }
        for (unsigned middle = 0; middle < middles; ++middle) {
            for (unsigned version = 1 + below(2); version > 0; --version) {
                lines.push_back(fmt::format("mid{}-{}:{}", middle, version, bottom_need()));
                lines.back() += below(5) == 0 ? fmt::format(" {}mid{}-1", sign(), below(middles)) : "";
            }
        }
        for (unsigned bottom = 0; bottom < bottoms * 4; ++bottom) {
            lines.push_back(fmt::format("low{}-{}:", bottom / 4, 1 + bottom % 4));
            lines.back() += below(6) == 0 ? fmt::format(" ~top{}-{}", below(tops), 1 + below(2)) : "";
        }
        return lines;
    }

    std::string request() {
        std::string text = below(3) == 0 ? bottom_need() : "";
        for (unsigned count = 4 + below(8); count > 0; --count) {
            text += fmt::format(" top{}", below(tops));
        }
        return text;
    }

private:
    static constexpr unsigned tops = 10;
    static constexpr unsigned middles = 20;
    static constexpr unsigned bottoms = 3;

    unsigned below(unsigned bound) { return static_cast<unsigned>(random_() % bound); }
    char sign() { return "        ~!"[below(10)]; }

    std::string bottom_need() {
        constexpr std::array ranges{"-1", "-2", "-3", "-4", "-1", "-2", "-3", "-4", "<3", "-3+", "-1|4"};
        if (has_flaws_ && below(40) == 0) {
            return below(2) == 0 ? " ghost" : " low0-1|2.5+<3";
        }
        const std::string name = below(8) == 0 ? ".mode" : fmt::format("low{}", below(bottoms));
        const char strength = sign();
        return fmt::format(" {}{}{}", strength, name, ranges.at(below(ranges.size())));
    }

    std::mt19937 random_;
    bool has_flaws_;
};

}  // namespace

TEST_CASE("bystanders before a deep clash are jumped over") {
    std::string tools;
    auto packages = bystanders(GENERATE(10, 100), tools);
    const SolveOptions bounded{.max_fails = 2000};
    SECTION("to no solution") {
        Studio studio(packages);
        CHECK(studio.resolve(tools + "a b", bounded) == "failed");
        CHECK(studio.resolve("a " + tools + "b", bounded) == "failed");
        CHECK_THAT(studio.story(tools + "a b"), has_text("A smallest part of the request that still fails: a b\n"));
        CHECK(studio.resolve(tools + "a b", {.max_fails = 2000, .jump_after = std::nullopt}) == "aborted");
    }
    SECTION("to the choice at fault, leaving the others their newest versions") {
        packages.emplace_back("a-0");
        Studio studio(packages);
        CHECK_THAT(studio.resolve("a " + tools + "b", bounded),
                   has_start("a-0 lib0-8 py-3 tool0-8") && has_text("tool9-8") && has_text("b-2"));
    }
    SECTION("past a broken package that the search never gets to") {
        packages.insert(packages.end(), {"z-1: ghost", "z-2"});
        CHECK(Studio(packages).resolve(tools + "a b z", bounded) == "failed");
    }
    SECTION("but not past one that rez would stop at") {
        packages.emplace_back("tool0-0: ghost");
        CHECK(Studio(packages).resolve(tools + "a b", bounded) == "error");
    }
}

TEST_CASE("on random repositories, jumping changes no answer and no error") {
    std::map<Status, int> with_jumps;
    for (unsigned seed = 0; seed < 300; ++seed) {
        TangledStudio tangled(seed);
        const auto packages = tangled.packages();
        Studio studio(packages);
        for (unsigned round = 0; round < 20; ++round) {
            const std::string request = tangled.request();
            INFO("seed " << seed << ", request" << request);
            SolveOptions options{.strictness = static_cast<Strictness>(round % 3), .jump_after = std::nullopt};
            const Solve plain = studio.solve(request, options);
            const std::string answer = studio.resolve(request, options);
            options.jump_after = round % 2;
            const Solve jumping = studio.solve(request, options);
            REQUIRE(studio.resolve(request, options) == answer);
            if (plain.status() == Status::error) {
                REQUIRE(jumping.dead_end()->family == plain.dead_end()->family);
            }
            REQUIRE((jumping.num_solves() == plain.num_solves()) == (jumping.num_skipped() == 0));
            with_jumps[plain.status()] += jumping.num_skipped() > 0 ? 1 : 0;
        }
    }
    CHECK(with_jumps[Status::solved] > 50);
    CHECK(with_jumps[Status::failed] > 50);
    CHECK(with_jumps[Status::error] > 0);
}

}  // namespace strata::solver
