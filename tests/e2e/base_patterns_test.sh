#!/bin/bash
# The packages that a pattern in a base's list stands for, against what `dnf install` takes for it.
# shellcheck source=tests/e2e/resolution.sh
source "$(dirname "$0")/resolution.sh"
# shellcheck source=tests/e2e/small_system.sh
source "$(dirname "$0")/small_system.sh"

make_repository() {
    local arch
    outside_rpm repo one --sections "$(empty p-lib 'Provides: p-api(lib)' && empty p-lib-devel 'Requires: p-lib = 1-1' &&
        empty p-user 'Requires: p-lib' && empty p-py3.11 && empty p-lib-2 && empty p-old 'Epoch: 3')"
    outside_rpm repo two 'Version: 2' --sections "$(empty p-lib && empty p-old)"
    outside_rpm repo three 'Version: 2.5' 'Release: 4.el9' --sections "$(empty p-lib)"
    for arch in x86_64 i686; do
        {
            printf '%s\n' 'Name: shelf' 'Version: 1' 'Release: 1' 'Summary: s' 'License: MIT' %description
            empty p-two
            empty p-two-devel 'Requires: p-two%{?_isa}'
        } >arch.spec
        rpmbuild -bb --quiet --target $arch -D "_topdir $PWD/outside-top" -D "_rpmdir $PWD/repo" arch.spec >/dev/null
    done
    small_system_rpm repo
    index_repository repo
}

# installed_by_dnf PATTERN...
installed_by_dnf() {
    rm -rf root
    own_dnf --quiet --repofrompath "repo,$PWD/repo" --setopt best=1 --setopt tsflags=justdb install "$@" >dnf.log 2>&1 ||
        fail "$(tail dnf.log)"
    rpm --root "$PWD/root" -qa 'p-*' | sort | xargs
}

test_patterns_give_the_packages_that_dnf_installs() {
    [[ $(uname -m) == x86_64 ]] || skip "the multilib pair is x86_64 and i686"
    local list patterns
    make_repository
    spec app --install "rpm -qa 'p-*' | sort >payload"
    for list in 'p-two p-two-devel.i686 p-lib-1 p-user p-py3.11' 'p-two p-two.i686 p-lib-2 p-old-0:2' 'p-two* p-lib-2-1' \
        'p-two.* p-lib-2.5-4.el9.noarch p-old-1' 'p-t?o*-1-1.i686 p-api(*)' 'p-lib*-1 p-[o]ld'; do
        read -ra patterns <<<"$list"
        build REPO_LIST="$PWD/repo" WORKER_PACKAGES="tools $list"
        expect_equal "$list: $(payload_of app | xargs)" "$list: $(installed_by_dnf "${patterns[@]}")"
    done

    cp build/pkg_artifacts/graph_external_deps.json lock
    build REPO_LIST="$PWD/repo" WORKER_PACKAGES="tools $list" PACKAGE_CACHE_SUMMARY="$PWD/lock"
    expect_states app=PreBuilt

    build_fails 2 REPO_LIST="$PWD/repo" WORKER_PACKAGES='tools p-lib.i686 p-lib-7 q-*'
    expect_in output 'the base cannot be installed' p-lib.i686 p-lib-7 'q-*'
}

run_tests "$@"
