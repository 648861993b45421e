#!/bin/bash
# Trees as people keep them: bad specs, copies, cycles, variants, and one package of many.
# shellcheck disable=SC2016 # spec text is meant for rpm's shell
# shellcheck source=tests/e2e/pipeline.sh
source "$(dirname "$0")/pipeline.sh"

ask() {
    expect_status 0 strata_make "$@"
}

test_a_bad_spec_costs_only_what_needs_it() {
    spec good
    spec bad '%needs_a_distro_macro' --sections '%package devel' 'Summary: d' '%description devel'
    spec bad-too '%needs_a_distro_macro'
    spec user 'BuildRequires: bad-devel'
    build PACKAGE_BUILD_LIST=good
    expect_states bad=Unbuilt bad-too=Unbuilt good=Built
    [[ $(row bad Reason) == *"bad.spec:7: Unknown tag"* ]]
    build_fails 2
    expect_states bad=Failed bad-too=Failed good=PreBuilt user=Unbuilt
    expect_equal "$(grep -c 'Unknown tag' output)" 1
    expect_in output "likewise 1: bad-too" "blocks 1: user"
    build_fails 1 PACKAGE_BUILD_LIST=user
    expect_status 2 strata_make parse-specs
    expect_status 2 strata_make graph
    ask graph PACKAGE_BUILD_LIST=good
    rm -r build
    ask dependents PACKAGE=bad
    expect_in stdout user
}

test_a_spec_that_breaks_keeps_its_rpms() {
    spec lib 'Provides: virtual'
    spec user 'BuildRequires: virtual'
    SPECS=mount spec far
    ln -s ../mount/far SPECS/far
    mkfifo SPECS/pipe.spec
    build
    spec lib 'Requries: x'
    mv mount unmounted
    build_fails 2
    expect_equal "$(published), $(row user Reason)" \
        "far-1-1.noarch.rpm lib-1-1.noarch.rpm user-1-1.noarch.rpm, blocked by lib-1-1.src.rpm"
    spec lib 'Provides: virtual'
    build
    expect_states lib=PreBuilt user=PreBuilt
}

test_copies_fail_only_themselves_and_can_be_excluded() {
    SPECS=SPECS/attic spec alpha
    SPECS=SPECS/current spec alpha
    SPECS=SPECS/current spec beta
    SPECS=SPECS/current spec foreign
    sed -i s/noarch/s390x/ SPECS/current/foreign/foreign.spec
    build PACKAGE_BUILD_LIST=beta
    build_fails 2
    expect_in output "makes alpha-1-1.noarch.rpm, and so does"
    expect_equal "$(published)" beta-1-1.noarch.rpm
    build SPECS_EXCLUDE=attic
    expect_states alpha=Built beta=PreBuilt
    expect_in output "Left out: 2 (alpha, foreign)"
    ask explain PACKAGE=foreign
    expect_in stdout "left out" s390x
    ask explain PACKAGE=alpha
    expect_in stdout "alpha-1-1.src.rpm: Built" "SPECS_EXCLUDE has attic"
    build_fails 2 PACKAGE_BUILD_LIST=foreign
    expect_in output "which is left out"
}

test_a_cycle_shows_its_loop_and_the_setting_that_breaks_it() {
    spec config 'Requires: lang-macros'
    spec lang-macros 'BuildRequires: tools'
    spec tools 'Requires: config'
    spec bystander
    build_fails 1 DRY_RUN=y
    ask blockers
    expect_in stdout "lang-macros-1-1.src.rpm: it is part of a build cycle"
    ask cycles
    expect_in stdout "no first pass is known to break" "lang-macros BuildRequires tools"
    build_fails 1
    expect_states bystander=Built config=Built lang-macros=Unbuilt tools=Built
    expect_in output "lang-macros BuildRequires tools, from" "tools Requires config, from" "config Requires lang-macros, from"
    build "$(grep -o 'BREAK_CYCLES_AT=.*' output)"
    expect_equal "$(root_of lang-macros)" "config-1-1 lang-macros-1-1 tools-1-1"
    build BREAK_CYCLES_AT=lang-macros
    expect_not_in output Building
}

test_a_cycle_of_generated_requirements_is_listed() {
    spec a --sections '%generate_buildrequires' 'echo b'
    spec b 'BuildRequires: a'
    build_fails 1
    ask cycles
    expect_in stdout "a BuildRequires b" "b BuildRequires a"
}

test_a_dry_run_tells_all_that_is_missing() {
    spec lib 'Requires: absent-at-run-time'
    spec needy 'BuildRequires: absent-one lib (absent-two and sed)'
    spec sourceless 'Source0: nowhere.tar.gz'
    build_fails 1 DRY_RUN=y
    expect_in output "nothing provides absent-one" "nothing provides absent-two" "nothing provides absent-at-run-time" \
        "cannot get the source nowhere.tar.gz" "Dry run: 1 to build, 0 up to date, 2 cannot be built"
    [[ ! -e out && ! -e build/pkg_artifacts/run.json ]]
    build_fails 1 STOP_ON_FETCH_FAIL=y
    ask blockers
    expect_in stdout "needy-1-1.src.rpm: nothing provides" "cannot get the source"
    build PACKAGE_BUILD_LIST=lib
    ask blockers
    expect_in stdout "Nothing failed"
}

test_a_matrix_and_flavours_build_once_for_each_value() {
    spec ext --install 'echo %{pg} %{rhel} >payload'
    sed -i '1i %{!?pg:%global pg 15}' SPECS/ext/ext.spec
    sed -i 's/^Name: ext/&_%{pg}/' SPECS/ext/ext.spec
    spec unconcerned
    spec tool --install 'echo "[@BUILD_FLAVOR@]" >payload'
    sed -i -e '1i %global flavor @BUILD_FLAVOR@%{nil}' -e 's/^Name: tool/&%{flavor}/' SPECS/tool/tool.spec
    echo '<multibuild><flavor>mini</flavor></multibuild>' >SPECS/tool/_multibuild
    build MATRIX=pg=16,17 DEFINES=rhel=9
    expect_states ext_16=Built ext_17=Built tool=Built toolmini=Built unconcerned=Built
    expect_equal "$(payload_of ext_16) $(payload_of ext_17) $(payload_of toolmini)" "16 9 17 9 [mini]"
    build MATRIX=ext:pg=17,18 DEFINES=rhel=9
    expect_equal "$(row ext_17 State) $(row ext_18 State) $(published | grep -o 'ext_..' | xargs)" "PreBuilt Built ext_17 ext_18"
    build DEFINES=rhel=9 PACKAGE_IGNORE_LIST=ext
    expect_equal "$(published | grep -o 'ext_..' | xargs)" "ext_17 ext_18"
    build_fails 2 MATRIX="pg=16 pg=17"
    expect_in output "MATRIX names pg twice"
    build_fails 2 MATRIX=unconcerned:pg=16,17 DRY_RUN=y
    expect_in output "makes unconcerned-1-1.noarch.rpm, and so does"
}

test_delta_build_takes_unchanged_specs_from_a_repository() {
    local name
    for name in macros lib changed app; do
        outside_rpm repo "$name" --install 'echo outside >payload'
    done
    outside_rpm repo lib 'Version: 2'
    spec macros 'BuildRequires: absent'
    spec lib 'BuildRequires: absent'
    spec changed 'Release: 2'
    spec app 'BuildRequires: lib changed' --install 'cat /usr/share/lib/payload >payload'
    local settings=(REPO_LIST="$PWD/repo" BASE_PACKAGES=macros PACKAGE_BUILD_LIST=app)
    build_fails 1 "${settings[@]}"
    build "${settings[@]}" DELTA_BUILD=y
    expect_states app=Built changed=Built lib=PreBuilt macros=PreBuilt
    expect_equal "$(root_of app) $(payload_of app)" "changed-1-2 lib-1-1 macros-1-1 outside"
    expect_equal "$(published)" "app-1-1.noarch.rpm changed-1-2.noarch.rpm"
    expect_in build/pkg_artifacts/graph_external_deps.json lib-1-1
}

# generating NAME PROVIDE [LINE...]: only its build tells that it has this provide.
generating() {
    spec "$1" '%global _use_internal_dependency_generator 0' '%global __find_requires /bin/true' \
        "%global __find_provides /bin/sh -c \"cat >/dev/null; echo '$2'\"" "${@:3}"
}

test_a_generated_name_is_sought_by_rule_and_then_within_a_limit() {
    local name
    for name in aa bb cc; do
        spec "$name"
    done
    generating rust-syn 'crate(syn/full) = 2' 'Version: 2'
    generating rust-syn1 'crate(syn/full) = 1.5' 'Version: 1.5'
    generating zz 'odd(thing)'
    spec app --sections '%generate_buildrequires' "echo '(crate(syn/full) >= 1 with crate(syn/full) < 2~)'"
    spec seeker 'BuildRequires: odd(thing)'
    build PACKAGE_BUILD_LIST=app
    expect_states app=Built rust-syn1=Built
    build_fails 1 PACKAGE_BUILD_LIST=seeker PROVIDER_SEARCH_LIMIT=2
    expect_equal "$(grep -c ^Trying output)" 2
    expect_in output PROVIDER_SEARCH_LIMIT
    # A repository tells which source package has the name.
    outside_rpm repo zz --sections '%package other' 'Summary: o' 'Provides: odd(thing)' '%description other' '%files other'
    build PACKAGE_BUILD_LIST=seeker PROVIDER_SEARCH_LIMIT=0 REPO_LIST="$PWD/repo"
    expect_equal "$(root_of seeker)" zz-1-1
}

run_tests "$@"
