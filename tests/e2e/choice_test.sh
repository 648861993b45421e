#!/bin/bash
# Which provider a root gets, and that neither job count, timing nor earlier runs have a say.
# shellcheck source=tests/e2e/resolution.sh
source "$(dirname "$0")/resolution.sh"

# choose_alike hinted|hidden
choose_alike() {
    local jobs
    outside_rpm repo old 'Provides: pkgconfig(foo) = 0.5'
    pkgconfig_spec slow foo "$1" --install 'sleep 1'
    spec app 'BuildRequires: pkgconfig(foo)' --install 'ls -d /usr/share/{old,slow} >payload || :'
    for jobs in 1 8; do
        start_cold
        build REPO_LIST="$PWD/repo" CONCURRENT_PACKAGE_BUILDS=$jobs
        expect_equal "$(payload_of app)" /usr/share/slow
        [[ $1 == hidden ]] || expect_equal "$(job_count)" 2
    done
    expect_no_op REPO_LIST="$PWD/repo"
    # The last run has shown who provides it, so nothing is built twice.
    build REPO_LIST="$PWD/repo" CONCURRENT_PACKAGE_BUILDS=8 PACKAGE_REBUILD_LIST='app slow'
    expect_equal "$(payload_of app) $(job_count)" '/usr/share/slow 2'
}

test_guessable_generated_provide_beats_a_repository() {
    choose_alike hinted
}

test_unguessable_generated_provide_beats_a_repository() {
    choose_alike hidden
}

test_provide_that_is_gone_leaves_the_repository() {
    outside_rpm repo old 'Provides: pkgconfig(foo)'
    pkgconfig_spec lib foo hidden
    spec app 'BuildRequires: pkgconfig(foo)'
    build REPO_LIST="$PWD/repo" MAX_CASCADING_REBUILDS=0 CONCURRENT_PACKAGE_BUILDS=1
    expect_equal "$(root_of app)" lib-1-1
    spec lib
    build REPO_LIST="$PWD/repo"
    expect_equal "$(row app Needs)" ''
    expect_no_op REPO_LIST="$PWD/repo"
}

test_better_provider_that_would_close_a_cycle_is_not_taken() {
    local hint
    outside_rpm repo old 'Provides: pkgconfig(b)'
    spec a 'BuildRequires: pkgconfig(b)'
    for hint in hinted hidden; do
        start_cold
        pkgconfig_spec b b "$hint" 'BuildRequires: a'
        build REPO_LIST="$PWD/repo"
        expect_equal "$(root_of a), $(root_of b), $(job_count)" 'old-1-1, a-1-1, 2'
        expect_no_op REPO_LIST="$PWD/repo"
    done
}

test_second_declared_provider_avoids_a_cycle() {
    spec a 'BuildRequires: cc-any'
    spec b 'Provides: cc-any = 2' 'BuildRequires: a'
    spec c 'Provides: cc-any = 1'
    build
    expect_equal "$(root_of a), $(job_count)" 'c-1-1, 3'
}

test_candidates_are_logged_and_prefer_settles_the_choice() {
    outside_rpm first postfix 'Provides: mta'
    outside_rpm second exim 'Provides: mta'
    spec app 'BuildRequires: mta'
    build REPO_LIST="$PWD/first $PWD/second"
    local chosen other=exim
    chosen=$(root_of app)
    [[ $chosen == postfix-1-1 ]] || other=postfix
    grep 'For mta, chose' build/logs/app-1-1.src.rpm.log >choice
    expect_in choice "chose $chosen.noarch (repository " "over $other-1-1.noarch (repository " first second
    expect_in output 'For mta, chose'
    expect_no_op REPO_LIST="$PWD/first $PWD/second"
    build REPO_LIST="$PWD/first $PWD/second" PREFER=$other
    expect_equal "$(root_of app)" $other-1-1
}

test_only_a_choice_between_different_packages_is_logged() {
    local version
    for version in 1 2; do
        outside_rpm first "shelf$version" "Version: $version" --sections "$(
            empty lib
            empty exim 'Provides: mta'
            empty postfix 'Provides: mta'
        )"
    done
    cp -r first second
    spec app 'BuildRequires: lib mta'
    build REPO_LIST="$PWD/first $PWD/second"
    expect_equal "$(sed -n 's/ (repository [^)]*)//g; s/^ *For //p' output)" 'mta, chose exim-2-1.noarch over postfix-2-1.noarch'
}

test_declared_provider_beats_a_newer_outside_one() {
    outside_rpm repo lib 'Version: 9'
    spec lib
    spec app 'BuildRequires: lib'
    spec modern 'BuildRequires: lib >= 2'
    build REPO_LIST="$PWD/repo"
    expect_equal "$(root_of app), $(root_of modern)" 'lib-1-1, lib-9-1'
    expect_equal "$(published)" 'app-1-1.noarch.rpm lib-1-1.noarch.rpm modern-1-1.noarch.rpm'
}

test_build_list_searches_for_an_unguessable_provide() {
    local jobs
    spec app 'BuildRequires: pkgconfig(hard-to-guess)'
    spec broken --install 'exit 1'
    pkgconfig_spec display hard-to-guess hidden
    spec near
    spec unrelated
    for jobs in 1 8; do
        start_cold
        build PACKAGE_BUILD_LIST=app CONCURRENT_PACKAGE_BUILDS=$jobs
        expect_states app=Built broken=Failed display=Built near=Built
    done
    expect_no_op PACKAGE_BUILD_LIST=app
    expect_states app=PreBuilt display=PreBuilt
}

test_build_list_finds_the_local_namesake_of_an_outside_provider() {
    outside_rpm repo lib 'Version: 0.9' 'Provides: pkgconfig(foo)'
    pkgconfig_spec lib foo hidden
    spec app 'BuildRequires: pkgconfig(foo)'
    spec unrelated
    build REPO_LIST="$PWD/repo" PACKAGE_BUILD_LIST=app
    expect_states app=Built lib=Built
    expect_equal "$(root_of app), $(job_count)" 'lib-1-1, 2'
}

run_tests "$@"
