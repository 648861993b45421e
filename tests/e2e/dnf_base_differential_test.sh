#!/bin/bash
# Roots against what `dnf install --allowerasing` makes of the same base, on random worlds with the traits of real
# distributions. SEED and WORLDS choose others.
# shellcheck source=tests/e2e/resolution.sh
source "$(dirname "$0")/resolution.sh"
# shellcheck source=tests/e2e/small_system.sh
source "$(dirname "$0")/small_system.sh"

# one_in N: true once in N times.
one_in() {
    state=$(((state * 1103515245 + 12345) % 2147483648))
    (((state >> 12) % $1 == 0))
}

# add SHELF NAME [TAG...]: a package of $world, for which @ stands. The shelf gives its version and architecture.
add() {
    local tags=("${@:3}")
    empty "$world-$2" "${tags[@]//@/$world-}" >>"shelf-$1"
}

# base NAME [TAG...]: at version 1, and part of the base, by name or through the group.
base() {
    add 1 "$@"
    echo "$world-$1 = 1" >>manifest
}

member() {
    add 1 "$@"
    echo "<packagereq type=\"mandatory\">$world-$1</packagereq>" >>members
}

# Nothing that rpmbuild's own package requires may be erased.
perhaps_protect() {
    ! one_in 2 || protected+=("Requires: $world-$1")
}

conditional_requirement() {
    member config 'Requires: (@plugin if @gcc)'
    perhaps_protect config
    add 1 gcc 'Provides: @cc'
    one_in 4 || add 1 plugin 'Requires: @gcc'
    wishes+=(cc)
}

upgrade_of_a_library() {
    base lib 'Provides: @lib.so.1'
    base lib-devel 'Requires: @lib = 1-1'
    base user 'Requires: @lib.so.1'
    perhaps_protect user
    add 2 lib 'Provides: @lib.so.2'
    one_in 4 || add 2 lib-devel 'Requires: @lib = 2-1'
    if one_in 2; then
        add 2 user 'Requires: @lib.so.2'
    elif one_in 2; then
        add 1 compat 'Provides: @lib.so.1'
    fi
    wishes+=(lib.so.2)
}

conflict_with_the_base() {
    if one_in 2; then
        member guard 'Conflicts: @exim'
        add 1 exim 'Provides: @mta'
    else
        member guard
        add 1 exim 'Provides: @mta' 'Conflicts: @guard'
    fi
    perhaps_protect guard
    one_in 2 || add 1 postfix 'Provides: @mta'
    wishes+=(mta)
}

swap() {
    local tags=('Provides: @everything' 'Conflicts: @mini')
    member mini 'Provides: @core'
    member needy 'Requires: @core'
    perhaps_protect needy
    ! one_in 3 || tags[1]='Obsoletes: @mini < 2'
    one_in 3 || tags+=('Provides: @core')
    add 1 full "${tags[@]}"
    wishes+=(everything)
}

weak_tie() {
    local client=('Provides: @front' 'Requires: @db') postgres=('Provides: @db') release=()
    if one_in 4; then
        client+=('Suggests: @postgres')
    elif one_in 3; then
        release+=('Suggests: @postgres')
    elif one_in 2; then
        postgres+=('Supplements: @client')
    elif one_in 2; then
        postgres+=('Enhances: @absent')
    else
        client+=('Recommends: @postgres')
    fi
    member release "${release[@]}"
    add 1 client "${client[@]}"
    add 1 maria 'Provides: @db'
    add 1 postgres "${postgres[@]}"
    wishes+=(front)
}

two_architectures() {
    add x86_64 two
    add i686 two
    if one_in 2; then
        echo "$world-two" >>manifest
    elif one_in 2; then
        wishes+=('two(x86-64)')
    fi
    wishes+=('two(x86-32)')
}

modular_package() {
    local stream
    for stream in 1 2; do
        printf '%s\n' --- 'document: modulemd' 'version: 2' \
            "data: {name: $world, stream: '$stream', version: 1, context: c0, arch: x86_64, summary: s, description: d," \
            "  license: {module: [MIT]}, artifacts: {rpms: ['$world-perl-0:$stream-1.noarch']}}" ... >>modules.yaml
        add "$stream" perl 'Provides: @language'
    done
    one_in 2 || add 3 perl 'Provides: @language'
    one_in 3 || printf '%s\n' --- 'document: modulemd-defaults' 'version: 1' "data: {module: $world, stream: '1'}" ... >>modules.yaml
    ! one_in 3 || enabled+=("$world:2")
    wishes+=(language)
}

make_world() {
    local trait wishes=() traits=(conditional_requirement upgrade_of_a_library conflict_with_the_base swap weak_tie
        two_architectures modular_package)
    for trait in "${!traits[@]}"; do
        if ((trait == ${world#w} % ${#traits[@]})) || one_in 4; then
            "${traits[trait]}"
        fi
    done
    wishes=("${wishes[@]/#/$world-}")
    echo "${wishes[*]}" >"$world.wishes"
    spec "$world" "BuildRequires: ${wishes[*]}" --install "rpm -qa '$world-*' | sort >payload" 'rpm -Va --nofiles'
}

make_repository() {
    local shelf
    for shelf in 1 2 3; do
        outside_rpm repo "shelf$shelf" "Version: $shelf" --sections "$(cat "shelf-$shelf")"
    done
    for shelf in x86_64 i686; do
        printf '%s\n' 'Name: shelf' 'Version: 1' 'Release: 1' 'Summary: s' 'License: MIT' %description | cat - "shelf-$shelf" >arch.spec
        rpmbuild -bb --quiet --target $shelf -D "_topdir $PWD/outside-top" -D "_rpmdir $PWD/repo" arch.spec >/dev/null
    done
    small_system_rpm repo "${protected[@]}"
    echo "<comps><group><id>build</id><name>Build</name><packagelist>$(cat members)</packagelist></group></comps>" >comps.xml
    createrepo_c --quiet --no-database --groupfile "$PWD/comps.xml" repo
    modifyrepo_c --mdtype modules modules.yaml repo/repodata
}

dnf_in_worlds() {
    own_dnf --quiet --repofrompath "worlds,$PWD/repo" --setopt install_weak_deps=0 --setopt best=1 --setopt tsflags=justdb \
        --setopt protected_packages=tools "$@" >dnf.log 2>&1
}

test_roots_equal_those_of_dnf() {
    [[ $(uname -m) == x86_64 ]] || skip "the multilib pair is x86_64 and i686"
    local state=${SEED:-1} world worlds wishes protected=() enabled=() equal=0 refused=0
    touch shelf-3
    printf '%s\n' @build tools >manifest
    mapfile -t worlds < <(seq -f 'w%g' "${WORLDS:-21}")
    for world in "${worlds[@]}"; do
        make_world
    done
    make_repository
    strata_make build-packages REPO_LIST="$PWD/repo" WORKER_MANIFEST="$PWD/manifest" ENABLE_MODULES="${enabled[*]}" >output 2>&1 || true
    expect_not_in build/pkg_artifacts/build_state.csv ,Failed,

    ((${#enabled[@]} == 0)) || dnf_in_worlds module enable "${enabled[@]}" || fail "$(tail dnf.log)"
    mapfile -t wishes < <(sed 's/ = /-/' manifest)
    # Debian 13's dnf crashes in libcomps on any group, so there it is given the members.
    dnf_in_worlds group list || (($? != 128 + 11)) ||
        mapfile -t wishes < <(sed '/^@/d; s/ = /-/; s/<[^>]*>//g' members manifest)
    # Strata finds a successor only by what it provides, and "full" does not provide "mini".
    dnf_in_worlds install --setopt obsoletes=0 "${wishes[@]}" || fail "$(tail dnf.log)"
    mv root base
    for world in "${worlds[@]}"; do
        rm -rf root
        cp -a base root
        read -ra wishes <"$world.wishes"
        if dnf_in_worlds install --allowerasing "${wishes[@]}"; then
            expect_equal "$world $(row "$world" State) $(payload_of "$world" | xargs)" \
                "$world Built $(rpm --root "$PWD/root" -qa "$world-*" | sort | xargs)"
            equal=$((equal + 1))
        else
            expect_equal "$world $(row "$world" State)" "$world Unbuilt"
            refused=$((refused + 1))
        fi
    done
    echo "$equal roots equal, $refused refused by both"
    ((equal > ${#worlds[@]} / 2 && refused > 0))
}

run_tests "$@"
