#!/bin/bash
# What each kind of dependency puts into a root, and what is said when it cannot be met.
# shellcheck source=tests/e2e/resolution.sh
source "$(dirname "$0")/resolution.sh"

test_rich_requirements_build_only_what_is_needed() {
    spec parts --sections "$(empty a; empty lib 'Version: 1.5'; empty x; empty y 'Requires: (z if a)'; empty z)"
    spec lib 'Version: 2'
    spec other
    pkgconfig_spec spare spare hinted
    spec app 'BuildRequires: (a or missing)' 'BuildRequires: (missing if absent)' 'BuildRequires: (a or other)' \
        'BuildRequires: (lib >= 1 with lib < 2)' 'BuildRequires: (pkgconfig(spare) if absent else y)' \
        'BuildRequires: ((x unless a) or (lib without lib >= 2))'
    build PACKAGE_BUILD_LIST=app
    expect_states app=Built parts=Built
    expect_equal "$(root_of app)" 'a-1-1 lib-1.5-1 y-1-1 z-1-1'
}

test_epochs_and_tildes_rank_as_in_rpm() {
    spec parts --sections "$(empty p 'Provides: v = 2:1.2'; empty q 'Provides: v = 4.2.1'; empty rc 'Version: 1.0~rc1')"
    spec app 'BuildRequires: v'
    spec strict 'BuildRequires: rc >= 1.0'
    build_fails 1
    expect_equal "$(root_of app)" p-1-1
    expect_in output 'nothing provides rc >= 1.0' 'near miss: rc-1.0~rc1-1.noarch'
}

test_unmet_requirement_shows_its_chain_and_mends_without_cleaning() {
    spec lib
    spec mid 'Requires: lib >= 2'
    spec app 'BuildRequires: mid'
    spec top 'BuildRequires: app'
    build_fails 1
    expect_states app=Unbuilt lib=Built mid=Built top=Unbuilt
    expect_in output 'the build requires mid' 'mid/mid.spec) requires lib >= 2' 'near miss: lib-1-1.noarch' \
        'looked in: the specs, the host base' 'blocks 1: top'
    spec lib 'Version: 2'
    build
    expect_states app=Built lib=Built mid=PreBuilt top=Built
}

test_all_unmet_requirements_of_the_base_packages_come_at_once() {
    spec config 'Requires: go-macros rust-macros lua-macros' 'Requires: (plugin if cc)' 'Requires: (spare if absent)'
    spec lua-macros 'Requires: lua-core lua-extra'
    spec app
    echo cc >provides
    build_fails 1 BASE_PACKAGES=config BASE_PROVIDES="$PWD/provides"
    expect_equal "$(sed -n 's/^ *nothing provides //p' output | sort | xargs)" 'go-macros lua-core lua-extra plugin rust-macros'
}

test_an_unmet_requirement_comes_before_the_cycle_that_it_causes() {
    local bootstrap=('%bcond_with bootstrap' '%{!?with_bootstrap:BuildRequires: b}')
    spec a "${bootstrap[@]}"
    spec b 'BuildRequires: a pkgconfig(missing)'
    spec c 'BuildRequires: d'
    spec d 'BuildRequires: c'
    outside_rpm repo d 'Version: 0.9' 'Requires: gone lost'
    pkgconfig_spec e e hinted 'BuildRequires: f'
    spec f 'BuildRequires: pkgconfig(e)'
    build_fails 1 REPO_LIST="$PWD/repo"
    expect_equal "$(row b Reason); $(row c Reason)" 'nothing provides pkgconfig(missing); nothing provides gone, lost'
    row c Details >details
    expect_in details 'd-0.9-1.noarch (repository ' 'c BuildRequires d'
    expect_equal "$(row f Reason)" 'it is part of a build cycle (e, f)'
    expect_equal "$(sed -n 's/^Unbuilt: .*spec): \([a-z]*\) .*/\1/p' output | uniq | xargs)" 'nothing it'
    echo 'pkgconfig(missing)' >provides
    printf '%s\n' gone lost >>provides
    build REPO_LIST="$PWD/repo" BASE_PROVIDES="$PWD/provides" PACKAGE_BUILD_LIST='b c'
}

test_failure_blocks_only_its_dependents() {
    pkgconfig_spec foo foo hinted --install 'sleep 1; exit 1'
    spec bar 'BuildRequires: foo'
    spec by-guess 'BuildRequires: pkgconfig(foo)'
    spec baz
    build_fails 1 CONCURRENT_PACKAGE_BUILDS=4
    expect_states bar=Unbuilt baz=Built by-guess=Unbuilt foo=Failed
    expect_equal "$(row bar Blockers) $(row by-guess Blockers)" 'foo-1-1.src.rpm foo-1-1.src.rpm'
}

test_conflicts_and_obsoletes_are_honoured() {
    spec parts --sections "$(
        empty exim 'Provides: mta' 'Conflicts: web'
        empty postfix 'Provides: mta'
        empty web
        empty old
        empty new 'Provides: old' 'Obsoletes: old < 2'
    )"
    spec steered 'BuildRequires: mta web old'
    spec picky 'BuildRequires: mta' 'BuildConflicts: exim'
    spec torn 'BuildRequires: exim web'
    spec replaced 'BuildRequires: new' 'BuildRequires: (old without new)'
    spec contrary 'BuildRequires: web' 'BuildConflicts: web'
    build_fails 1
    expect_states contrary=Unbuilt parts=Built picky=Built replaced=Unbuilt steered=Built torn=Unbuilt
    expect_equal "$(root_of steered)" 'new-1-1 postfix-1-1 web-1-1'
    expect_equal "$(root_of picky)" postfix-1-1
    expect_in <(row torn Details) 'parts.spec) conflicts with web-1-1.noarch'
    expect_in <(row replaced Details) 'parts.spec) replaces old-1-1.noarch'
    expect_in <(row contrary Details) 'the build conflicts with web-1-1.noarch'
}

test_weak_dependencies_are_not_installed() {
    spec lib 'Recommends: extra' 'Suggests: missing' --sections "$(empty plugin 'Supplements: lib')"
    spec extra
    spec app 'BuildRequires: lib'
    build PACKAGE_BUILD_LIST=app
    expect_states app=Built lib=Built
    expect_equal "$(root_of app)" lib-1-1
}

test_generated_run_time_requirement_holds_a_dependent_back() {
    spec a --install 'echo "#!/usr/share/b/run" >script; chmod +x script'
    spec b --install 'sleep 1; touch run'
    spec c 'BuildRequires: a' --install 'test -e /usr/share/b/run'
    build CONCURRENT_PACKAGE_BUILDS=4
    expect_equal "$(root_of c)" 'a-1-1 b-1-1'
    expect_equal "$(job_count)" 3
}

test_conditionals_are_set_for_all_specs_or_one() {
    local name lines=('%bcond_with fast' '%bcond_without docs' '%{?with_docs:BuildRequires: missing}'
        --install 'echo %{with fast} %{with docs} >payload')
    for name in one two; do
        spec "$name" "${lines[@]}"
    done
    build_fails 1 WITHOUT=one:docs
    expect_states one=Built two=Unbuilt
    build WITHOUT=docs WITH=two:fast
    expect_states one=PreBuilt two=Built
    expect_equal "$(payload_of one), $(payload_of two)" '0 0, 1 0'
}

run_tests "$@"
