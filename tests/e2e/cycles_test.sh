#!/bin/bash
# Build cycles: each way of breaking one, and that it settles.
# shellcheck disable=SC2016 # Quoted commands are for the shell of a build.
# shellcheck source=tests/e2e/resolution.sh
source "$(dirname "$0")/resolution.sh"

# Each payload lists those it was built on, so it tells the whole history of its package.
two_specs_in_a_cycle() {
    spec a '%bcond_with bootstrap' '%if %{without bootstrap}' 'BuildRequires: b' 'Requires: b' '%endif' \
        --install 'echo "a%{?with_bootstrap:-bootstrap}($(cat /usr/share/b/payload))" >payload'
    spec b 'BuildRequires: a' --install 'echo "b($(cat /usr/share/a/payload))" >payload'
}

test_toolchain_manifest_comes_first() {
    two_specs_in_a_cycle
    outside_rpm out/RPMS a 'Version: 0.9'
    echo b-1-1.noarch.rpm >manifest
    echo b >provides
    local settings=(TOOLCHAIN_MANIFEST="$PWD/manifest" BASE_PROVIDES="$PWD/provides")
    build "${settings[@]}"
    expect_equal "$(payload_of b) $(job_count)" 'b(a()) 2'
    expect_no_op "${settings[@]}"
}

test_a_toolchain_package_that_nothing_has_breaks_no_cycle() {
    two_specs_in_a_cycle
    echo b-1-1.noarch.rpm >manifest
    build TOOLCHAIN_MANIFEST="$PWD/manifest"
    expect_equal "$(payload_of a)" 'a(b(a-bootstrap()))'
    expect_no_op TOOLCHAIN_MANIFEST="$PWD/manifest"
}

test_older_rpm_in_the_output_comes_second() {
    two_specs_in_a_cycle
    outside_rpm out/RPMS b 'Version: 0.8'
    outside_rpm repo b 'Version: 0.9'
    build REPO_LIST="$PWD/repo"
    expect_in output 'a, seeded with b-0.8-1.noarch from OUT_DIR'
    expect_equal "$(payload_of b-1)" 'b(a(b(a(b 0.8))))'
    expect_equal "$(published)" 'a-1-1.noarch.rpm b-0.8-1.noarch.rpm b-1-1.noarch.rpm'
    expect_no_op REPO_LIST="$PWD/repo"
}

test_older_rpm_in_a_repository_comes_third() {
    two_specs_in_a_cycle
    spec cc 'BuildRequires: cc' --install 'echo "cc($(cat /usr/share/cc/payload))" >payload'
    outside_rpm repo b 'Version: 0.9'
    outside_rpm repo cc 'Version: 0.9'
    build REPO_LIST="$PWD/repo"
    expect_in output 'a, seeded with b-0.9-1.noarch from repository' 'cc, seeded with cc-0.9-1.noarch from repository'
    expect_equal "$(payload_of a) $(payload_of cc)" 'a(b(a(b 0.9))) cc(cc(cc 0.9))'
    expect_no_op REPO_LIST="$PWD/repo"
}

test_bootstrap_conditional_comes_last() {
    two_specs_in_a_cycle
    spec user 'BuildRequires: b'
    build
    expect_in output 'a, first --with bootstrap'
    expect_states a=Built b=Built user=Built
    expect_equal "$(payload_of a) $(payload_of b)" 'a(b(a-bootstrap())) b(a(b(a-bootstrap())))'
    expect_equal "$(published) $(job_count)" 'a-1-1.noarch.rpm b-1-1.noarch.rpm user-1-1.noarch.rpm 5'
    expect_no_op
}

test_bootstrap_rpm_is_not_published_when_the_cycle_fails() {
    two_specs_in_a_cycle
    spec b 'BuildRequires: a' --install 'exit 1'
    build_fails 1
    expect_states a=Unbuilt b=Failed
    expect_equal "$(row a Blockers), $(published)" 'b-1-1.src.rpm, '
}

test_cycle_that_never_converges_stops_after_two_passes() {
    local name before=c
    for name in a b c; do
        spec $name "BuildRequires: $before" --install 'date +%%s%%N >payload'
        before=$name
    done
    outside_rpm repo c 'Version: 0.9'
    build REPO_LIST="$PWD/repo"
    expect_in output 'The build cycle of a, b, c takes at most 2 passes'
    expect_equal "$(job_count)" 6
    expect_no_op REPO_LIST="$PWD/repo"
}

test_identical_rebuild_leaves_dependents_alone() {
    spec lib '%bcond_with bootstrap' '%{!?with_bootstrap:BuildRequires: tool}'
    spec tool 'BuildRequires: lib'
    spec plain
    spec user 'BuildRequires: lib plain'
    build
    echo '# A comment' | tee -a SPECS/lib/lib.spec >>SPECS/plain/plain.spec
    build
    expect_equal "$(row lib State) $(row plain State) $(row user State)" 'Built Built PreBuilt'
    expect_no_op
}

test_cycle_through_a_generated_provide() {
    spec a '%bcond_with bootstrap' '%{!?with_bootstrap:BuildRequires: pkgconfig(b)}'
    pkgconfig_spec b b hinted 'BuildRequires: a'
    build
    expect_in output 'a, first --with bootstrap'
    expect_equal "$(root_of a)" b-1-1
    expect_no_op
}

test_older_rpm_reveals_and_seeds_a_hidden_cycle() {
    spec a 'BuildRequires: pkgconfig(b)'
    pkgconfig_spec b b hidden 'BuildRequires: a'
    outside_rpm out/RPMS b 'Version: 0.9' 'Provides: pkgconfig(b)'
    build
    expect_in output 'a, seeded with b-0.9-1.noarch from OUT_DIR'
    expect_equal "$(root_of a)" b-1-1
    expect_no_op
}

test_cycle_that_nothing_breaks_is_explained() {
    spec a 'BuildRequires: b >= 1'
    spec b 'BuildRequires: a'
    spec c
    expect_status 2 strata_make graph
    expect_in stderr 'a BuildRequires b >= 1, from' 'b BuildRequires a, from' '%bcond_with bootstrap' 'Error 2'
    expect_status 2 grapher --build-dir build --dir SPECS
    # Only the scheduler finds that a repository has no seed.
    outside_rpm repo other
    build_fails 1 REPO_LIST="$PWD/repo"
    expect_states a=Unbuilt b=Unbuilt c=Built
    expect_in output 'a BuildRequires b >= 1, from' 'b BuildRequires a, from' '%bcond_with bootstrap'
}

test_a_cycle_that_is_not_needed_or_has_a_way_out_stops_nothing() {
    spec a 'BuildRequires: b'
    spec b 'BuildRequires: a'
    spec c
    build PACKAGE_BUILD_LIST=c
    expect_states c=Built
    build PACKAGE_IGNORE_LIST='a b'
    expect_states a=Unbuilt b=Unbuilt c=PreBuilt
    outside_rpm out/RPMS other 'Provides: b'
    build
    expect_states a=Built b=Built c=PreBuilt
    expect_in build/pkg_artifacts/graph.dot 'with other-1-1.noarch'
}

test_the_own_earlier_rpms_seed_a_cycle_and_are_built_anew() {
    two_specs_in_a_cycle
    build
    local before
    before=$(payload_of b)
    rm -r build out/.strata-published
    build
    expect_states a=Built b=Built
    expect_equal "$(payload_of a) $(job_count)" "a(b(a($before))) 4"
    expect_no_op
    # With its record, OUT_DIR seeds the cycle in the same way.
    before=$(payload_of b)
    rm -r build
    sed -i 's/echo "b(/echo "B(/' SPECS/b/b.spec
    build
    expect_equal "$(payload_of b)" "B(a(B(a($before))))"
    expect_no_op
}

run_tests "$@"
