#!/bin/bash
# %generate_buildrequires
# shellcheck disable=SC2016 # Quoted commands are for the shell of a build.
# shellcheck source=tests/e2e/resolution.sh
source "$(dirname "$0")/resolution.sh"

test_generator_runs_until_it_settles() {
    outside_rpm repo p1
    outside_rpm repo p2 'Version: 2'
    spec app --sections '%generate_buildrequires' 'echo p1' \
        'if [ -e /usr/share/p1 ]; then echo "p2 >= 2"; echo "(p1 or missing)"; fi' --install 'cp /usr/share/p2/payload .'
    build REPO_LIST="$PWD/repo"
    expect_equal "$(root_of app), $(payload_of app), $(job_count)" 'p1-1-1 p2-2-1, p2 2, 3'
    expect_no_op REPO_LIST="$PWD/repo"
}

test_generator_that_never_settles_fails() {
    spec app --sections '%generate_buildrequires' 'echo "(missing if absent-$(date +%%s%%N))"'
    build_fails 1
    expect_states app=Failed
    expect_in output 'did not settle in 10 rounds'
    expect_equal "$(job_count)" 10
}

test_failure_in_prep_is_blamed_on_prep() {
    spec app --sections '%prep' 'exit 1' '%generate_buildrequires' 'echo missing'
    spec other --sections '%generate_buildrequires' 'exit 1'
    build_fails 1
    expect_in output 'Failed: app-1-1.src.rpm, in %prep' "log: $PWD/build/logs/app-1-1.src.rpm.log" \
        'Failed: other-1-1.src.rpm, in %generate_buildrequires'
}

test_worker_is_given_back_while_a_local_provider_is_built() {
    spec leaf
    spec unrelated
    spec top --sections '%generate_buildrequires' 'echo leaf' --install 'cp /usr/share/leaf/payload .'
    build PACKAGE_BUILD_LIST=top CONCURRENT_PACKAGE_BUILDS=1
    expect_states leaf=Built top=Built
    expect_in output 'top-1-1.src.rpm has generated requirements, and is queued again'
    spec leaf 'Version: 2'
    build PACKAGE_BUILD_LIST=top
    expect_equal "$(payload_of top), $(job_count)" 'leaf 2, 2'
}

test_unmet_generated_requirement_is_never_waved_through() {
    spec app --sections '%generate_buildrequires' 'echo "missing >= 3"'
    build_fails 1
    expect_states app=Unbuilt
    expect_in output 'nothing provides missing >= 3'
}

test_cycle_through_a_generated_requirement() {
    spec a '%bcond_with bootstrap' --sections '%generate_buildrequires' '%{!?with_bootstrap:echo b}' :
    spec b 'BuildRequires: a'
    build
    expect_equal "$(root_of a)" b-1-1
    expect_no_op
}

run_tests "$@"
