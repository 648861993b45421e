#!/bin/bash
# `make show-root`: what a root will hold, and why.
# shellcheck source=tests/e2e/resolution.sh
source "$(dirname "$0")/resolution.sh"
# shellcheck source=tests/e2e/small_system.sh
source "$(dirname "$0")/small_system.sh"

# show STATUS [VARIABLE=value...]: the lines of the file "stdout" then have single blanks.
show() {
    expect_status $(($1 == 0 ? 0 : 2)) strata_make -s show-root "${@:2}"
    (($1 == 0)) || expect_in stderr "] Error $1"
    sed -i 's/   */ /g' stdout
}

added() {
    jq -r '.Packages[] | select(.InBase | not) | .Package | sub("\\.noarch$"; "")' stdout | xargs
}

test_it_shows_the_root_that_the_build_then_has_and_builds_nothing() {
    outside_rpm repo zlib 'Provides: libz = 1'
    printf '%s\n' '[vendor]' "baseurl=file://$PWD/repo" >vendor.repo
    pkgconfig_spec lib foo hinted 'Requires: libz >= 1'
    spec app 'BuildRequires: pkgconfig(foo)'
    local settings=(PACKAGE=app REPO_LIST="$PWD/vendor.repo")
    show 0 "${settings[@]}"
    expect_in stdout 'The root of app-1-1.src.rpm adds 2 packages to the base.' \
        'SPECS/lib/lib.spec the build requires pkgconfig(foo)' 'zlib-1-1.noarch repository vendor lib requires libz >= 1' \
        'The root may change once these are built: lib'
    expect_equal "$(find . -name '*.rpm' -not -path './repo/*' -o -name plan.json -o -name run.json)" ''

    build REPO_LIST="$PWD/vendor.repo"
    show 0 "${settings[@]}" JSON=y DRY_RUN=y
    expect_equal "$(added)" "$(root_of app)"
    expect_equal "$(jq -c '[.Format, .Unbuilt, .Problem, (.Packages[1] | .Repository, .Spec, .RequiredBy, .Requirement)]' stdout)" \
        '[1,[],null,"vendor",null,"lib","libz >= 1"]'
}

test_it_leaves_the_output_alone_and_prints_only_the_root() {
    spec app
    spec gone
    build
    rm -r SPECS/gone
    spec app 'Version: 2'
    show 0 PACKAGE=app JSON=y
    expect_equal "$(jq -r .Build stdout)" app-2-1.src.rpm
    expect_equal "$(published)" 'app-1-1.noarch.rpm gone-1-1.noarch.rpm'
}

test_it_shows_the_base_and_what_becomes_of_it() {
    small_system_rpm repo
    outside_rpm repo parts --sections "$(
        empty config 'Requires: (plugin if gcc)'
        empty plugin
        empty gcc 'Conflicts: tiny-cc'
        empty tiny-cc
        empty lib
    )"
    spec lib 'Version: 2'
    spec app 'BuildRequires: gcc lib'
    printf '%s\n' '[os]' "baseurl=file://$PWD/repo" >os.repo
    show 0 PACKAGE=app REPO_LIST="$PWD/os.repo" WORKER_PACKAGES='tools config tiny-cc lib'
    expect_in stdout 'plugin-1-1.noarch repository os config requires (plugin if gcc)' \
        'the build requires lib; replaces lib-1-1.noarch' 'tools-1-1.noarch repository os part of the base' \
        'Erased from the base: tiny-cc-1-1.noarch'
    expect_equal "$(grep -c 'part of the base' stdout)" 2
}

test_it_knows_generated_requirements_once_they_were_generated() {
    spec lib
    spec app --sections %generate_buildrequires 'echo lib'
    show 0 PACKAGE=app JSON=y
    expect_equal "$(added), $(jq -c .Unbuilt stdout)" ', ["app"]'
    build
    show 0 PACKAGE=app JSON=y
    expect_equal "$(added), $(jq -c .Unbuilt stdout)" 'lib-1-1, []'
}

test_it_shows_a_root_whose_provider_cannot_be_built_yet() {
    spec lib 'BuildRequires: missing'
    spec app 'BuildRequires: lib'
    show 0 PACKAGE=app JSON=y
    expect_equal "$(added), $(jq -c .Unbuilt stdout)" 'lib-1-1, ["lib"]'
}

test_it_says_why_there_is_no_root() {
    spec app 'BuildRequires: missing'
    spec broken 'Nonsense: 1'
    show 1 PACKAGE=app
    expect_in stdout 'No root can be made for app-1-1.src.rpm' 'nothing provides missing'
    show 2 PACKAGE=broken
    expect_in stdout Nonsense
    show 2 PACKAGE=ap
    expect_in stderr "Did you mean 'app'?"
    show 2
    expect_in stderr 'show-root PACKAGE=name'
}

run_tests "$@"
