#!/bin/bash
# A run that follows one with nothing to do makes no plan. It must miss no change.
# shellcheck source=tests/e2e/pipeline.sh
source "$(dirname "$0")/pipeline.sh"

settings=()

is_at_standstill() {
    build LOG_LEVEL=debug "${settings[@]}"
    grep -q 'All is as in the last run' output
}

# after COMMAND...: comes to a standstill, makes that change, and runs once.
after() {
    wait_until is_at_standstill
    "$@"
    if is_at_standstill; then
        fail "not noticed: $*"
    fi
}

# overwrite FILE: in place, at the same size and time.
overwrite() {
    touch -r "$1" before
    printf X | dd of="$1" bs=1 seek=$(($(stat -c %s "$1") - 2)) conv=notrunc status=none
    touch -r before "$1"
}

test_a_standstill_prints_and_leaves_what_a_plan_does() {
    spec lib --sections %check true
    spec app 'BuildRequires: lib'
    spec other 'ExclusiveArch: vax'
    sed -i /^BuildArch/d SPECS/other/other.spec
    settings=(RUN_CHECK=y)
    wait_until is_at_standstill
    cp -r stdout build/pkg_artifacts "$(mktemp -d kept-XXX)"
    after rm build/cache/standstill
    diff kept-*/stdout stdout
    diff -r kept-*/pkg_artifacts build/pkg_artifacts
    expect_in stdout '2 prebuilt' '1 passed before' 'Left out: 1'
}

test_a_change_to_a_spec_or_its_sources_ends_it() {
    mkdir archives
    echo far >archives/notes
    spec app 'Source0: notes' --install 'cp %{SOURCE0} payload'
    spec plain
    settings=(SOURCE_URL="$PWD/archives" SRPM_FILE_SIGNATURE_HANDLING=skip)
    after sed -i 's/> payload/and more &/' SPECS/plain/plain.spec
    expect_equal "$(payload_of plain)" "plain 1 and more"
    after chmod +x SPECS/plain/plain.spec
    expect_states app=PreBuilt plain=Built
    after overwrite archives/notes
    expect_equal "$(payload_of app)" faX
    mkdir -p SPECS/app/files
    after cp <(echo below) SPECS/app/files/notes
    expect_equal "$(payload_of app)" below
    after cp <(echo beside) SPECS/app/notes
    expect_equal "$(payload_of app)" beside
    after rm -r SPECS/plain
    expect_equal "$(published)" app-1-1.noarch.rpm
}

test_a_change_to_the_outputs_ends_it() {
    spec app
    build
    cp -r out whole
    for lost in out/RPMS/noarch/app-1-1.noarch.rpm out/SRPMS out/RPMS/repodata/repomd.xml out/.strata-published out \
        build/pkg_artifacts/{report.html,built_graph.dot,graph_external_deps.json} build/cache/builds; do
        after rm -r "$lost"
        [[ -e $lost ]] || fail "$lost has not come back"
    done
    after overwrite out/RPMS/noarch/app-1-1.noarch.rpm
    cmp {out,whole}/RPMS/noarch/app-1-1.noarch.rpm
    after outside_rpm out/RPMS guest
    zgrep -q '<name>guest<' out/RPMS/repodata/*primary.xml.gz
}

test_a_change_to_any_of_hundreds_of_files_ends_it() {
    local number
    spec app
    outside_rpm theirs stranger
    mkdir -p out/RPMS/noarch
    for number in {100..699}; do
        cp theirs/noarch/*.rpm "out/RPMS/noarch/stranger-$number.rpm"
    done
    for number in 100 355 699; do
        after touch "out/RPMS/noarch/stranger-$number.rpm"
    done
}

test_a_change_to_a_provider_or_a_macro_ends_it() {
    outside_rpm repo tool
    spec app 'BuildRequires: tool' --install 'echo %{word} >payload'
    echo '%word one' >macros
    touch provides
    settings=(REPO_LIST="$PWD/repo" EXTRA_MACROS_FILES="$PWD/macros" BASE_PROVIDES="$PWD/provides")
    after outside_rpm repo tool 'Version: 2'
    expect_equal "$(root_of app)" tool-2-1
    after outside_rpm out/RPMS tool 'Version: 3'
    expect_equal "$(root_of app)" tool-3-1
    after sed -i s/one/two/ macros
    expect_equal "$(payload_of app)" two
    after cp <(echo tool) provides
    expect_equal "$(root_of app)" ""
}

test_a_run_that_builds_fails_or_warns_never_comes_to_one() {
    spec app
    settings=(PACKAGE_REBUILD_LIST=app)
    for _ in 1 2 3; do
        build "${settings[@]}"
        expect_states app=Built
    done
    echo junk >out/RPMS/junk.rpm
    for _ in 1 2 3; do
        build
        expect_in output junk.rpm
    done
    rm out/RPMS/junk.rpm
    spec broken --install false
    for _ in 1 2 3; do
        build_fails 1
    done
}

test_the_rpms_of_another_trees_spec_go_when_it_does() {
    SPECS=other spec guest
    SPECS=other spec stays
    build SPECS_DIR="$PWD/other" BUILD_DIR="$PWD/other-build"
    spec app
    for _ in 1 2 3; do
        build
    done
    rm -r other/guest
    build
    expect_equal "$(published)" "app-1-1.noarch.rpm stays-1-1.noarch.rpm"
}

run_tests "$@"
