#!/bin/bash
# REQUEST picks one set of versions from a tree, and pins it in every root.
# shellcheck source=tests/e2e/pipeline.sh
source "$(dirname "$0")/pipeline.sh"

built_with() {
    rpm2cpio "out/RPMS/noarch/app-$1-1.noarch.rpm" | cpio -i --quiet --to-stdout ./usr/share/app/built-with
}

test_the_example_follows_each_request() {
    cp -r "$ROOT/examples/versions" SPECS
    build REQUEST=app
    expect_equal "$(published)" "app-3.0-1.noarch.rpm golang-1.23.1-1.noarch.rpm"
    expect_equal "$(built_with 3.0)" 1.23.1

    # The newer golang is in OUT_DIR by now, and app 1.0 would take any.
    build REQUEST='app ~golang-1.22 !legacy'
    expect_in output "the request selects app-1.0-1, golang-1.22.5-1"
    expect_equal "$(built_with 1.0)" 1.22.5
    expect_not_in <(published) legacy

    build REQUEST='app ~golang<1.23'
    expect_equal "$(built_with 2.0)" 1.22.5
    expect_equal "$(row legacy State)" Built
}

test_a_request_without_a_solution_builds_nothing() {
    cp -r "$ROOT/examples/versions" SPECS
    build_fails 1 REQUEST='app-3 ~golang-1.22 legacy'
    expect_in output "spec app-3.0-1 requires golang >= 1.23" "still fails: app-3 ~golang-1.22"
    build_fails 2 REQUEST=ap
    expect_in output "Did you mean app?"
    [[ ! -e out/RPMS/noarch ]]
}

test_the_choice_holds_in_roots_that_would_take_any_version() {
    SPECS=SPECS/old spec lib-core 'Version: 1.9'
    SPECS=SPECS/new spec lib-core 'Version: 1.10'
    spec tool 'BuildRequires: lib-core' --install 'cp /usr/share/lib-core/payload built-with'
    spec app 'BuildRequires: tool' 'Requires: lib-core < 1.10'
    spec unrelated
    build REQUEST=app
    expect_equal "$(payload_of tool built-with)" "lib-core 1.9"
    expect_equal "$(published)" "app-1-1.noarch.rpm lib-core-1.9-1.noarch.rpm tool-1-1.noarch.rpm"

    build REQUEST='!app ~lib-core-1.10'
    expect_equal "$(payload_of tool built-with)" "lib-core 1.10"
    expect_equal "$(row unrelated State)" Built
}

test_an_excluded_spec_is_not_built_for_a_subpackage_that_nothing_installs() {
    spec legacy
    spec lib --sections '%package plugin' 'Summary: Plugin' 'Requires: legacy' '%description plugin' '%files plugin'
    spec app 'BuildRequires: lib'
    build REQUEST='app lib !legacy'
    expect_equal "$(published)" "app-1-1.noarch.rpm lib-1-1.noarch.rpm lib-plugin-1-1.noarch.rpm"
}

run_tests "$@"
