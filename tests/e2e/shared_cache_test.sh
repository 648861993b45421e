#!/bin/bash
# BUILD_CACHE in a folder and on a server.

# shellcheck source=tests/e2e/shared_cache_lib.sh
source "$(dirname "$0")/shared_cache_lib.sh"

test_a_folder_is_shared_and_healed() {
    check_sharing_and_healing "$PWD/team cache" "$PWD/team cache"
}

test_concurrent_writers_of_a_folder() {
    check_concurrent_writers "$PWD/shared"
}

test_the_shared_times_order_a_first_run() {
    spec a
    spec z --install 'sleep 5'
    build BUILD_CACHE="$PWD/shared"
    rm -r out build/cache
    spec a 'Version: 2'
    spec z 'Version: 2'
    build BUILD_CACHE="$PWD/shared" CONCURRENT_PACKAGE_BUILDS=1
    expect_equal "$(grep -o '^Building [az]' output | xargs)" "Building z Building a"
}

test_tokens_and_read_only() {
    local www=$PWD/www token=t0ken-$RANDOM
    serve "$www"
    echo "/ require Bearer $token" >www.rules
    checkout wrong
    BUILD_CACHE_TOKEN=other build BUILD_CACHE="$URL"
    expect_warnings 1 'answered 401'
    expect_equal "$(requests "$www" /)" 1

    export BUILD_CACHE_TOKEN=$token
    checkout reader
    build BUILD_CACHE="$URL" BUILD_CACHE_READ_ONLY=y
    expect_equal "$(requests "$www" PUT)" 0

    checkout writer
    spec spy --install 'env; cat /proc/[0-9]*/environ || :'
    build BUILD_CACHE="$URL" LOG_LEVEL=debug
    expect_equal "$(grep -rlaF -D skip "$token" output build out "$www" || true)" ''

    checkout changed
    spec app 'BuildRequires: lib' 'Version: 2'
    build BUILD_CACHE="$URL" BUILD_CACHE_READ_ONLY=y
    expect_states app=Built lib=PreBuilt
}

test_403_for_an_absent_key_is_a_miss() {
    local www=$PWD/www
    serve "$www"
    echo '/ absent 403' >www.rules
    checkout writer
    build BUILD_CACHE="$URL"
    expect_warnings 0 'build cache'

    checkout reader
    echo '# edited' >>SPECS/lib/lib.spec
    build BUILD_CACHE="$URL" BUILD_CACHE_READ_ONLY=y
    expect_states app=PreBuilt lib=Built
    expect_warnings 0 'build cache'

    echo '/ status 403' >"$www.rules"
    checkout barred
    build BUILD_CACHE="$URL" BUILD_CACHE_READ_ONLY=y
    expect_states app=Built lib=Built
    expect_warnings 1 'answered 403 to every read'
}

test_a_dead_or_silent_server_costs_one_warning() {
    local www=$PWD/www
    serve "$www"
    echo '/ stall' >www.rules
    checkout silent
    build BUILD_CACHE="$URL" FETCH_TIMEOUT=2s
    expect_states app=Built lib=Built
    expect_warnings 1 'going on without'
    expect_equal "$(requests "$www" /)" 1
    stop_server
    checkout dead
    build BUILD_CACHE="$URL"
    expect_states app=Built lib=Built
    expect_warnings 1 'going on without'
}

run_tests "$@"
