#include <random>
#include <set>
#include "tests/support/catch.hpp"

#include "pkgsolver/core/variant_set.hpp"
#include "pkgsolver/query.hpp"
#include "tests/support/support.hpp"
#include "toolkit/util/fields.hpp"
#include "toolkit/util/files.hpp"

namespace strata::solver {
namespace {

struct VersionCase {
    std::string a, b, input, normalised;
    std::optional<std::string> merged;
    int64_t order = 0;
    bool valid = false;
    bool conflicts = false;

    static void fields(auto& self, auto&& field) {
        field("a", self.a);
        field("b", self.b);
        field("input", self.input);
        field("normalised", self.normalised);
        field("merged", self.merged);
        field("cmp", self.order);
        field("valid", self.valid);
        field("conflicts", self.conflicts);
    }
};

struct VersionCases {
    std::vector<VersionCase> ordering, ranges, merges;

    static void fields(auto& self, auto&& field) {
        field("ordering", self.ordering);
        field("ranges", self.ranges);
        field("merges", self.merges);
    }
};

}  // namespace

TEST_CASE("versions ascend by token, with text below numbers") {
    const std::vector<std::string> ascending{"",   "A",  "_",   "a",        "0",     "00",
                                             "01", "1",  "1.0", "1.0.beta", "1.0.0", "1.5",
                                             "1A", "1_", "1a",  "2",        "10",    "18446744073709551616"};
    for (size_t index = 1; index < ascending.size(); ++index) {
        INFO(ascending[index]);
        CHECK(Version::parse(ascending[index - 1]) < Version::parse(ascending[index]));
    }
    CHECK(Version::parse("1.2-3") == Version::parse("1-2.3"));
    CHECK_FALSE(Version::try_parse(std::string(max_version_length + 1, '1')));
}

TEST_CASE("ranges print in normal form, and bad ones are refused") {
    CHECK(Range::parse("5|>=1,<=3|2+<4").text() == "1+<4|5");
    CHECK(Range::parse("<4,>2").text() == ">2<4");
    CHECK(Range::parse("|3+<2").is_any());
    CHECK(Range::parse("<4|==1|>4").is_any());  // As in rez.
    CHECK(Range::parse("1.2").contains(Version::parse("1.2.9")));
    CHECK_FALSE(Range::parse("1.2").contains(Version::parse("1.20")));
    for (const char* text : {"3+<2|", "<2,<=1", "1 2", "1.*", "=1", "<", "1.."}) {
        INFO(text);
        CHECK_THROWS_AS(Range::parse(text), Error);
    }
    CHECK_THROWS_AS(Requirement::parse("../etc"), Error);
}

TEST_CASE("orderings, normal forms and merges are rez's") {
    const auto folder = reference_dir();
    if (!folder) {
        return;
    }
    const auto cases = from_json<VersionCases>(read_file(*folder / "solver/versions.json"), "versions.json");
    REQUIRE(std::min({cases.ordering.size(), cases.ranges.size(), cases.merges.size()}) > 0);
    for (const VersionCase& item : cases.ordering) {
        INFO(strata::to_json(item));
        const auto order = Version::parse(item.a) <=> Version::parse(item.b);
        CHECK((order < 0 ? -1 : order > 0 ? 1 : 0) == item.order);
    }
    for (const VersionCase& item : cases.ranges) {
        INFO(strata::to_json(item));
        if (item.valid) {
            CHECK(Range::parse(item.input).text() == item.normalised);
        } else {
            CHECK_THROWS_AS(Range::parse(item.input), Error);
        }
    }
    for (const VersionCase& item : cases.merges) {
        INFO(strata::to_json(item));
        const auto pair = parse_requirements({item.a, item.b});
        const MergedList merged = merge_list(pair);
        CHECK(clash(pair[0], pair[1]) == item.conflicts);
        CHECK(merged.clashing_name.has_value() == !item.merged);
        if (!merged.clashing_name) {
            CHECK(list_text(merged.requirements) == *item.merged);
        }
    }
}

TEST_CASE("variant sets agree with std::set, across words") {
    using Model = std::set<VariantId>;
    std::mt19937 random(7);
    const auto make = [&](Model& model) {
        VariantSet set;
        for (auto runs = random() % 4; runs > 0; --runs) {
            const auto begin = static_cast<VariantId>(random() % 300);
            const auto end = begin + static_cast<VariantId>(random() % 2 == 0 ? 1 : random() % 140);
            end == begin + 1 ? set.insert(begin) : set.insert(begin, end);
            for (VariantId id = begin; id < end; ++id) {
                model.insert(id);
            }
        }
        return set;
    };
    const auto members = [](const VariantSet& set) {
        Model model;
        for (const VariantId id : set) {
            model.insert(id);
        }
        REQUIRE(set.size() == model.size());
        REQUIRE((set.empty() ? model.empty() : set.back() == *model.rbegin()));
        return model;
    };
    for (int round = 0; round < 500; ++round) {
        Model a, b, both, only_a;
        VariantSet first = make(a);
        const VariantSet second = make(b);
        std::ranges::set_intersection(a, b, std::inserter(both, both.end()));
        std::ranges::set_difference(a, b, std::inserter(only_a, only_a.end()));
        REQUIRE(members(first & second) == both);
        REQUIRE(members(first - second) == only_a);
        REQUIRE(first.intersects(second) == !both.empty());
        REQUIRE(second.covers(first) == only_a.empty());
        a.merge(b);
        REQUIRE(members(first |= second) == a);
    }
}

TEST_CASE("times and time-outs") {
    CHECK(parse_time("1600000000") == 1'600'000'000);
    CHECK(parse_time("2020-09-13T12:26:40Z") == 1'600'000'000);
    CHECK(parse_time("1970-01-02") == 86'400);
    CHECK(std::abs(std::time(nullptr) - 5400 - parse_time("-1.5h").value()) < 600);
    CHECK_THROWS_AS(parse_time("2023-02-30"), Error);
    CHECK_THROWS_AS(parse_time("01/02/2024"), Error);
    CHECK(parse_timeout("0.25").count() == 250);
    CHECK(parse_timeout("2m").count() == 120'000);
    CHECK_THROWS_AS(parse_timeout("nan"), Error);
}

}  // namespace strata::solver
