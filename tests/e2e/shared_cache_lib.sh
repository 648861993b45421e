# shellcheck shell=bash
# What the quick and the heavy tests of BUILD_CACHE have in common.

# shellcheck source=tests/e2e/pipeline.sh
source "$(dirname "${BASH_SOURCE[0]}")/pipeline.sh"
# shellcheck source=tests/e2e/server.sh
source "$ROOT/tests/e2e/server.sh"

unset BUILD_CACHE_TOKEN

# checkout NAME: enters a new folder beside the others, with the same two specs.
checkout() {
    TOP=${TOP:-$PWD}
    mkdir "$TOP/$1"
    cd "$TOP/$1" || return
    spec lib
    spec app 'BuildRequires: lib' --install 'cp /usr/share/lib/payload seen'
}

# expect_warnings COUNT TEXT
expect_warnings() {
    expect_equal "$(grep -c '^warning: .*build cache' output || true)" "$1"
    expect_equal "$(grep -c "^warning: .*$2" output || true)" "$1"
}

# check_sharing_and_healing LOCATION FOLDER: FOLDER is where the files of LOCATION lie.
check_sharing_and_healing() {
    local file
    checkout first
    build BUILD_CACHE="$1"
    expect_states app=Built lib=Built

    checkout 'second, elsewhere'
    build BUILD_CACHE="$1"
    expect_states app=PreBuilt lib=PreBuilt
    expect_in build/pkg_artifacts/build_state.csv 'shared build cache'
    diff -r ../first/out/RPMS out/RPMS
    diff -r ../first/out/SRPMS out/SRPMS

    file=$2/v1-$(sha256sum <out/RPMS/noarch/lib-1-1.noarch.rpm | cut -c-64).file
    printf X | dd of="$file" bs=1 seek=50 conv=notrunc,nocreat status=none
    checkout third
    build BUILD_CACHE="$1"
    expect_states app=PreBuilt lib=Built
    expect_warnings 1 'corrupt entry'

    checkout fourth
    build BUILD_CACHE="$1"
    expect_states app=PreBuilt lib=PreBuilt
    expect_equal "$(payload_of app seen)" 'lib 1'
}

# check_concurrent_writers LOCATION
check_concurrent_writers() {
    local name pid pids=()
    TOP=${TOP:-$PWD}
    for name in one two three; do
        (
            checkout $name
            build BUILD_CACHE="$1"
            expect_warnings 0 'build cache'
        ) &
        pids+=($!)
    done
    for pid in "${pids[@]}"; do
        wait "$pid"
    done
    checkout reader
    build BUILD_CACHE="$1"
    expect_states app=PreBuilt lib=PreBuilt
}
