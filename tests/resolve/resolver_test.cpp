#include "toolkit/resolve/resolver.hpp"

#include <algorithm>
#include <random>
#include "tests/support/catch.hpp"

#include "tests/support/packages.hpp"
#include "toolkit/resolve/package_index.hpp"
#include "toolkit/rpm/choice.hpp"

namespace strata {
namespace {

using Kind = Formula::Kind;

/// Packages are local, but for those whose lines say "base" or "outside".
class Universe {
public:
    explicit Universe(const Lines& lines) {
        for (const auto& line : lines) {
            const Stated stated(line);
            packages.push_back(&(stated.has("base")      ? base_
                                 : stated.has("outside") ? outside_
                                                         : local_)
                                    .add(stated.package()));
            if (stated.has("base")) {
                in_base.push_back(packages.back());
            }
        }
        resolver_.emplace(OuterProviders{.base = &base_,
                                         .output = &outside_,
                                         .installed = &installed_.emplace(in_base, nullptr, true),
                                         .description = "everywhere"});
    }

    Resolution resolve(const std::string& wishes) {
        return resolver_->resolve(Stated("build | " + wishes).package(), local_,
                                  {.prefer = &prefer, .names_all_unmet = true});
    }

    /// The root, or why there is none.
    std::string root(const std::string& wishes) {
        const Resolution resolution = resolve(wishes);
        Lines names;
        for (const auto& offer : resolution.packages) {
            names.push_back(offer.package->name +
                            (offer.package->version == "1-1" ? "" : "-" + offer.package->version));
        }
        for (const Package* package : resolution.erased) {
            names.push_back('-' + package->name);
        }
        return resolution.problem ? resolution.problem->details : join(names, " ");
    }

    std::vector<std::string> prefer;
    std::vector<const Package*> packages;
    std::vector<const Package*> in_base;

private:
    PackageIndex local_{Tier::declared, "local"};
    PackageIndex base_{Tier::base, "the base"};
    PackageIndex outside_{Tier::output, "outside"};
    std::optional<Installed> installed_;
    std::optional<Resolver> resolver_;
};

}  // namespace

TEST_CASE("each rich operator installs what it must and no more") {
    Universe universe({"a", "b", "c", "lib 1.5-1", "lib 2-1", "p | provides x | provides y", "q | provides x",
                       "sh | base", "pulls-c | requires c"});
    const auto [wishes, root] = GENERATE(table<std::string, std::string>({
        {"requires (a and b)", "a b"},
        {"requires (a or b)", "a"},
        {"requires (a or b) | requires b", "b"},
        {"requires (missing or b)", "b"},
        {"requires ((missing and a) or (b and c))", "b c"},
        {"requires (missing if absent)", ""},
        {"requires (a if c)", ""},
        {"requires (a if c) | requires pulls-c", "a c pulls-c"},
        {"requires (a if sh else b)", "a"},
        {"requires (a if c else b)", "b"},
        {"requires (a if c else missing)", "a c"},
        {"requires ((a unless c) or b) | requires c", "b c"},
        {"requires ((a unless sh else b) or missing)", "b"},
        {"requires (lib >= 1 with lib < 2)", "lib-1.5-1"},
        {"requires lib >= 1 | requires lib < 2", "lib-1.5-1"},
        {"requires (x without y)", "q"},
        {"requires (a or sh) | conflicts a", ""},
        {"requires a | conflicts (a unless b)", "a b"},
    }));
    INFO(wishes);
    CHECK(universe.root(wishes) == root);
}

TEST_CASE("providers come in the order of choice") {
    Universe universe({"lib", "lib 9-1 | outside", "cc | base", "cc 9-1 | outside", "v 2:1.2-1", "v 4.2.1-1",
                       "exim | provides mta", "postfix | provides mta", "sendmail | outside | provides mta"});
    CHECK(universe.root("requires lib") == "lib");
    CHECK(universe.root("requires lib > 1") == "lib-9-1");
    CHECK(universe.root("requires cc").empty());
    CHECK(universe.root("requires v") == "v-2:1.2-1");
    CHECK(universe.root("requires mta") == "exim");
    universe.prefer = {"sendmail", "postfix"};
    CHECK(universe.root("requires mta") == "sendmail");
}

TEST_CASE("outside packages are chosen by libsolv's policy") {
    Universe universe({"devel 1-1 | outside | provides pc = 2", "devel 2-1 | outside | provides pc = 1",
                       "jdk11 | outside | provides jar | provides java = 11",
                       "jdk17 | outside | provides jar | provides java = 17", "a | outside", "b | outside",
                       "zlib | base", "zlib 2-1 | outside | provides deflate", "miniz | outside | provides deflate",
                       "old | outside | provides cron", "young | outside | provides cron | obsoletes old"});
    const auto [wishes, root] = GENERATE(table<std::string, std::string>({
        {"requires pc", "devel-2-1"},
        {"requires pc >= 2", "devel"},
        {"requires jar", "jdk17"},
        {"requires jar | conflicts jdk17", "jdk11"},
        {"requires (b or a)", "a"},
        {"requires deflate", "zlib-2-1"},
        {"requires cron", "young"},
    }));
    INFO(wishes);
    CHECK(universe.root(wishes) == root);
}

TEST_CASE("a build requirement takes an outdated build only if asked to, or to keep a local package") {
    Universe universe({"lib", "lib 2-1 | outside", "plugin | outside | requires lib = 1",
                       "plugin 2-1 | outside | requires lib = 2", "tool | outside", "tool 2-1 | outside",
                       "user | outside | requires tool = 1"});
    CHECK(universe.root("requires plugin") == "lib-2-1 plugin-2-1");
    CHECK(universe.root("requires plugin | requires lib") == "lib plugin");
    CHECK(universe.root("requires tool | requires tool = 1") == "tool");
    CHECK_THAT(universe.root("requires tool | requires user"), has_text("the build requires tool"));
}

TEST_CASE("conflicts and obsoletes steer the choice") {
    Universe universe({"exim | provides mta | conflicts app", "postfix | provides mta", "app", "old",
                       "new | provides old | obsoletes old < 2", "rival | obsoletes app"});
    CHECK(universe.root("requires app | requires mta") == "app postfix");
    CHECK(universe.root("requires mta | conflicts exim") == "postfix");
    CHECK(universe.root("requires old") == "new");
    CHECK_THAT(universe.root("requires app | requires exim"),
               has_text("exim-1-1.noarch (local) conflicts with app-1-1.noarch (local)"));
    CHECK_THAT(universe.root("requires app | requires rival"), has_text("rival-1-1.noarch (local) replaces app"));
}

TEST_CASE("the base's own rules count") {
    Universe universe({"config | base | requires (plugin if gcc) | suggests postfix", "gcc | outside",
                       "plugin | outside", "lib | base", "lib-devel | base | requires lib = 1-1", "lib 2-1 | outside",
                       "lib-devel 2-1 | outside | requires lib = 2-1", "curl-minimal | base | provides curl",
                       "curl 2-1 | outside | conflicts curl-minimal", "git | base | requires curl | conflicts a-vcs",
                       "a-vcs | outside | provides vcs", "b-vcs | outside | provides vcs",
                       "exim | outside | provides mta", "postfix | outside | provides mta", "sed | base",
                       "rpm-build | base | provides /usr/bin/rpmbuild | requires sed",
                       "broken | base | requires gone"});
    const auto [wishes, root] = GENERATE(table<std::string, std::string>({
        {"requires gcc", "gcc plugin"},
        {"requires lib >= 2", "lib-2-1 lib-devel-2-1"},
        {"requires vcs", "b-vcs"},
        {"requires a-vcs", "a-vcs -git"},
        {"requires curl >= 2 | conflicts curl-minimal", "curl-2-1 -curl-minimal"},
        {"conflicts lib", "-lib -lib-devel"},
        {"conflicts lib < 2", "lib-2-1 lib-devel-2-1"},
        {"requires mta", "postfix"},
        {"conflicts sed", "the build conflicts with sed-1-1.noarch (the base), over sed"},
    }));
    INFO(wishes);
    CHECK(universe.root(wishes) == root);
}

TEST_CASE("a weak dependency breaks a tie and installs nothing") {
    Universe universe({"exim | provides mta", "postfix | provides mta", "sendmail | outside | provides mta", "docs",
                       "a | requires mta | suggests postfix | recommends docs",
                       "b | requires mta | suggests sendmail"});
    CHECK(universe.root("requires a") == "a postfix");
    CHECK(universe.root("requires b") == "b exim");
    universe.prefer = {"exim"};
    CHECK(universe.root("requires a") == "a exim");
}

TEST_CASE("an unmet requirement shows its chain and the near misses") {
    Universe universe({"mid | requires lib >= 2", "lib", "lib 2~rc1-1 | outside"});
    CHECK(universe.root("requires mid") ==
          "the build requires mid\n"
          "mid-1-1.noarch (local) requires lib >= 2\n"
          "nothing provides lib >= 2\n"
          "near miss: lib-1-1.noarch (local) provides lib = 1-1\n"
          "near miss: lib-2~rc1-1.noarch (outside) provides lib = 2~rc1-1\n"
          "looked in: everywhere");
}

TEST_CASE("all unmet requirements are named, however they are reached") {
    Universe universe(
        {"top | requires a | requires (b and c) | requires mid | requires (d if mid) | requires (e if no)",
         "mid | requires f | requires g | requires top", "first | provides x | requires h",
         "second | provides x | requires pkgconfig(i)"});
    const auto missing = [&](const std::string& wishes) {
        const Resolution resolution = universe.resolve(wishes);
        Lines names;
        std::ranges::transform(resolution.problem.value().missing, std::back_inserter(names), &Dependency::name);
        std::ranges::sort(names);
        return join(names, " ") + (resolution.problem->may_be_generated ? ", for now" : "");
    };
    CHECK(missing("requires top | requires z") == "a b c d f g z");
    CHECK(missing("requires x") == "h, for now");
}

namespace {

using Root = std::vector<const Package*>;

bool is_true(const Formula& formula, const Root& root) {
    const auto operand = [&](size_t index) { return is_true(formula.operands[index], root); };
    const bool has_else = formula.operands.size() > 2;
    switch (formula.kind) {
        case Kind::both: return operand(0) && operand(1);
        case Kind::either: return operand(0) || operand(1);
        case Kind::when: return operand(1) ? operand(0) : !has_else || operand(2);
        case Kind::unless: return operand(1) ? has_else && operand(2) : operand(0);
        default: return std::ranges::any_of(root, [&](const Package* package) { return meets(*package, formula); });
    }
}

/// rpm's rules, without a solver. The build is the first package.
bool is_sound(const Root& root) {
    return std::ranges::all_of(root, [&](const Package* package) {
        Root others = root;
        std::erase(others, package);
        const auto replaces = [&](const Package* other) {
            return other->name == package->name ||
                   std::ranges::count(package->obsoletes, other->name, &Dependency::name);
        };
        return std::ranges::all_of(package->requirements,
                                   [&](const auto& item) { return is_true(Formula::of(item), root); }) &&
               std::ranges::none_of(package->conflicts,
                                    [&](const auto& item) { return is_true(Formula::of(item), others); }) &&
               std::ranges::none_of(others, replaces);
    });
}

class RandomPackages {
public:
    RandomPackages(unsigned seed, bool has_base) : random_(seed), has_base_(has_base) {}

    std::string requirement(int depth, bool may_be_if = true) {
        const auto kind = depth == 0 ? 0 : random_() % 9;
        if (kind < 4) {
            return leaf();
        }
        if (kind == 4) {
            const std::string left = leaf();
            return "(" + left + (random_() % 2 == 0 ? " with " : " without ") + leaf() + ")";
        }
        const bool is_or = kind == 5 || kind == 6;
        std::string text = "(" + requirement(depth - 1, !is_or);
        text += is_or ? " or " : kind == 7 ? " and " : may_be_if ? " if " : " unless ";
        text += kind == 8 ? condition() : requirement(depth - 1, !is_or);
        return text + (kind == 8 && random_() % 2 == 0 ? " else " + leaf() : "") + ")";
    }

    Lines universe() {
        Lines lines;
        for (int index = 0; index < 8; ++index) {
            std::string line = fmt::format("p{} {}-1", index % 6, 1 + index / 6);
            line += random_() % 2 == 0 ? fmt::format(" | provides v{}", random_() % 2) : "";
            line += random_() % 2 == 0 ? " | requires " + requirement(2) : "";
            line += random_() % 5 == 0 ? " | conflicts " + leaf() : "";
            line += random_() % 10 == 0 ? fmt::format(" | obsoletes p{}", random_() % 6) : "";
            lines.push_back(line + (!has_base_ && random_() % 3 != 0 ? "" : " | outside"));
        }
        return lines;
    }

private:
    std::string leaf() {
        constexpr std::array leaves{"p0", "p1", "p2", "p3", "p4", "p5", "v0", "v1", "p0 >= 2", "p1 < 2", "missing"};
        return leaves.at(random_() % leaves.size());
    }

    /// Nothing is erased just to falsify a condition, so these name packages that the base never has.
    std::string condition() { return has_base_ ? fmt::format("p{}", 4 + random_() % 2) : leaf(); }

    std::mt19937 random_;
    bool has_base_;
};

}  // namespace

namespace {

/// Moves those of the first four packages into the base that leave it sound.
void choose_base(Lines& lines) {
    std::deque<Package> packages;
    Root base;
    for (size_t index = 0; index < 4; ++index) {
        base.push_back(&packages.emplace_back(Stated(lines[index]).package()));
        if (is_sound(base)) {
            lines[index] += " | base";
        } else {
            base.pop_back();
        }
    }
}

}  // namespace

TEST_CASE("the resolver finds a sound root whenever trying every set does") {
    const bool has_base = GENERATE(false, true);
    size_t solved = 0;
    constexpr unsigned cases = 500;
    for (unsigned seed = 0; seed < cases; ++seed) {
        RandomPackages random(seed, has_base);
        Lines lines = random.universe();
        if (has_base) {
            choose_base(lines);
        }
        const std::array parts{random.requirement(2), random.requirement(1)};
        const std::string wishes = fmt::format("requires {} | requires {}", parts[0], parts[1]);
        INFO(wishes << "\n" << join(lines, "\n"));
        Universe universe(lines);
        const Package build = Stated("build | " + wishes).package();
        Resolution resolution = universe.resolve(wishes);
        if (resolution.problem) {
            // Within `and`, an outdated package will do too.
            resolution = universe.resolve(fmt::format("requires ({} and {})", parts[0], parts[1]));
        }
        if (!resolution.problem) {
            Root root{&build};
            std::ranges::transform(resolution.packages, std::back_inserter(root), &Offer::package);
            std::ranges::copy_if(universe.in_base, std::back_inserter(root), [&](const Package* old) {
                return std::ranges::count(resolution.erased, old) == 0 &&
                       std::ranges::none_of(resolution.packages,
                                            [&](const Offer& offer) { return replaces(*offer.package, *old); });
            });
            CHECK(is_sound(root));
            ++solved;
            continue;
        }
        bool has_solution = false;
        for (unsigned set = 0; set < 1U << lines.size() && !has_solution; ++set) {
            Root root{&build};
            for (size_t index = 0; index < lines.size(); ++index) {
                root.insert(root.end(), set >> index & 1U, universe.packages[index]);
            }
            has_solution = is_sound(root);
        }
        CHECK_FALSE(has_solution);
    }
    CHECK(solved > cases / 4);
    CHECK(solved < cases - cases / 10);
}

}  // namespace strata
