#pragma once

#include "pkgworker/build_log.hpp"
#include "pkgworker/workspace.hpp"

namespace strata {

/// Runs %check inside a build, at the point where rpmbuild runs it, but keeps its result apart. rpmbuild then goes on
/// with a copy of /builddir as it was before the tests, so the RPMs are those of a build without tests.
class TestsInBuild {
public:
    /// How far a run has come.
    enum class Stage { before_tests, in_tests, after_tests };

    struct Report {
        Stage stage = Stage::before_tests;
        /// Nothing if the tests have not ended, or were left out for lack of room for the copy.
        std::optional<TestResult> result;

        static void fields(auto& self, auto&& field) {
            field("stage", self.stage);
            field("result", self.result);
        }
    };

    TestsInBuild(const Job& job, const Workspace& workspace) : job_(job), workspace_(workspace) {}

    /// The option that makes rpmbuild hand %check over.
    static std::string rpmbuild_option();
    /// In the root: /builddir as the tests have left it.
    static fs::path tested_tree();

    /// The root must let user 0 give files away, which only the tests then can.
    SandboxBody body(const std::vector<std::string>& rpmbuild) const;
    /// Once the sandbox has ended, however that came about.
    Report report() const;

private:
    int supervise(const InsideRoot& inside, const SandboxBody& rpmbuild, BuildLog& log) const;
    void tell(const Report& report) const;

    const Job& job_;
    const Workspace& workspace_;
    Descriptor reports_ = memory_file();
};

constexpr std::array<std::string_view, 3> names_of(TestsInBuild::Stage /*stage*/) {
    return {"before tests", "in tests", "after tests"};
}

}  // namespace strata
