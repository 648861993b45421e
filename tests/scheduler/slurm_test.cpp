#include "tests/support/catch.hpp"

#include "scheduler/runner/slurm_client.hpp"
#include "toolkit/config/table.hpp"

namespace strata {
namespace {

constexpr int64_t minute = 60'000;

NodeLimits big_and_small() {
    return {{"small", {64, 16'000, 0}}, {"big", {8, 100'000, 600}}};
}

std::string request(const std::vector<std::string>& entries, const JobResult* last, JobKind kind = JobKind::build) {
    const Job job{.kind = kind, .spec_name = "gcc", .timeout_seconds = 28'800};
    return ResourcePolicy(entries).first_request(job, last, big_and_small()).text();
}

SlurmOptions options_from(const std::string& word) {
    return SlurmOptions(Arguments({"scheduler", "", with_options_of({Scope::slurm})}, {word}));
}

TEST_CASE("a Slurm request follows the last record") {
    CHECK(request({}, nullptr) == "cores=2,memory=4096M,time=490m");
    const JobResult quick{.milliseconds = 2000, .peak_memory = 40 << 20, .cpu_milliseconds = 1900};
    CHECK(request({}, &quick) == "cores=1,memory=562M,time=11m");
    CHECK(request({}, &quick, JobKind::test) == "cores=1,memory=562M,time=490m");
    const JobResult serial{.milliseconds = 60 * minute, .peak_memory = 400 << 20, .cpu_milliseconds = 59 * minute};
    CHECK(request({}, &serial) == "cores=2,memory=1512M,time=190m");
    const JobResult parallel{.milliseconds = 30 * minute, .peak_memory = 400 << 20, .cpu_milliseconds = 120 * minute};
    CHECK(request({}, &parallel) == "cores=8,memory=4512M,time=100m");
    CHECK(request({"gcc:cores=1"}, &parallel) == "cores=1,memory=1012M,time=370m");
    CHECK(request({"cores=3,time=1h", "perl:memory=1G"}, &parallel) == "cores=8,memory=4512M,time=100m");
}

TEST_CASE("a Slurm request obeys overrides, and fits one node") {
    CHECK(request({"cores=3,time=1h", "gcc:memory=1G"}, nullptr) == "cores=3,memory=1024M,time=60m");
    CHECK(request({"gcc:cores=32"}, nullptr) == "cores=32,memory=4096M,time=490m");
    CHECK(request({"gcc:cores=32,memory=1000G,time=2d"}, nullptr) == "cores=8,memory=100000M,time=490m");
}

TEST_CASE("a Slurm request grows until nothing more can be had") {
    const NodeLimits nodes = big_and_small();
    CHECK(with_more_memory({16, 4000, 20}, nodes) == Resources{16, 8000, 20});
    CHECK(with_more_memory({16, 16'000, 20}, nodes) == Resources{8, 32'000, 20});
    CHECK(with_more_memory({8, 100'000, 20}, nodes) == Resources{4, 100'000, 20});
    CHECK_FALSE(with_more_memory({1, 100'000, 20}, nodes));
    CHECK(with_more_time({1, 50'000, 20}, {}, nodes) == Resources{1, 50'000, 60});
    CHECK(with_more_time({1, 50'000, 500}, {}, nodes) == Resources{1, 50'000, 600});
    CHECK_FALSE(with_more_time({1, 50'000, 600}, {}, nodes));
    CHECK_FALSE(with_more_time({1, 500, 70}, {.timeout_seconds = 3600}, nodes));
}

TEST_CASE("bad Slurm settings are refused by name") {
    for (const char* entry :
         {"gcc", "gcc:", "cores=0", "cores=two", "memory=4096", "memory=1K", "time=30", "disk=1G"}) {
        CHECK_THROWS_WITH(ResourcePolicy({entry}), has_text("SLURM_RESOURCES"));
    }
    for (const std::string text : {"-p x", "--qos high", "--mem=1G", "--wait", "--comment='open"}) {
        CHECK_THROWS_WITH(options_from("--slurm-options=" + text), has_text("SLURM_OPTIONS"));
    }
    CHECK_THROWS_WITH(options_from("--slurm-roots-dir=tmp"), has_text("SLURM_ROOTS_DIR"));
    const SlurmOptions options = options_from("--slurm-options= --comment=\"it's $x\"  --exclude=n[1-3] --time-min=5");
    CHECK(options.extra == std::vector<std::string>{"--comment=it's $x", "--time-min=5"});
    CHECK(options.excluded_nodes == std::vector<std::string>{"n[1-3]"});
}

TEST_CASE("the answers of sinfo and squeue are read") {
    const std::string sinfo = "a|main*|8|1000|1-02:03:00\nb|short|4|1|30:00\nc|main*|2|2000|infinite\n";
    CHECK(parse_sinfo(sinfo, true) == NodeLimits{{"a", {8, 900, 1563}}, {"c", {2, 1800, 0}}});
    CHECK(parse_sinfo(sinfo, false).at("b") == Resources{4, 1, 30});
    const auto jobs = parse_squeue(
        "1|FAILED|9|a|JobLaunchFailure|x\n2|FAILED|256|a|NonZeroExitCode|x\nrest of a name\n"
        "3|PENDING|0||PartitionDown|y\n4|SUSPENDED|0|a|None|z\n5|OUT_OF_MEMORY|253|a|OutOfMemory|z\n");
    REQUIRE(jobs.size() == 5);
    CHECK(jobs[0].ending == Ending::killed);
    CHECK(jobs[1].ending == Ending::failed);
    CHECK(jobs[2].obstacle == "PartitionDown");
    CHECK(jobs[3].ending == Ending::none);
    CHECK(jobs[4].ending == Ending::out_of_memory);
    CHECK(parse_squeue("1|FAILED|0:9|a|RaisedSignal|x\n").at(0).ending == Ending::killed);
    CHECK(parse_squeue("1|FAILED|9:0|a|NonZeroExitCode|x\n").at(0).ending == Ending::failed);
}

}  // namespace
}  // namespace strata
