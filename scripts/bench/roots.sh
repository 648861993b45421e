#!/bin/bash
# A trivial spec in a root never seen before: one that shares gcc with an earlier root, and one that shares nothing.
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"

generate_tree "$SCRATCH/tree/SPECS" 1
spec=$SCRATCH/tree/SPECS/p0/p0.spec
runs=9

# make_shelf NAME FILES: the repository NAME, of 200 RPMs r0, r1, ... with that many files of 20 KB each.
make_shelf() {
    local number
    {
        printf '%s\n' 'Name: shelf' 'Version: 1' 'Release: 1' 'Summary: Generated' 'License: MIT' 'BuildArch: noarch' \
            'AutoReqProv: no' %description %install
        for number in {0..199}; do
            echo "mkdir -p %{buildroot}/usr/share/r$number"
            echo "head -c $(($2 * 20))K /dev/urandom | split -b 20K - %{buildroot}/usr/share/r$number/"
        done
        for number in {0..199}; do
            printf '%s\n' "%package -n r$number" 'Summary: Generated' 'AutoReqProv: no' "%description -n r$number" \
                "%files -n r$number" "/usr/share/r$number"
        done
    } >"$SCRATCH/shelf.spec"
    seconds_of rpmbuild -bb -D "_topdir $SCRATCH/top" -D "_rpmdir $SCRATCH/$1" -D '_binary_payload w1.zstdio' \
        -D '__os_install_post %{nil}' "$SCRATCH/shelf.spec" >/dev/null
    seconds_of createrepo_c --no-database "$SCRATCH/$1" >/dev/null
}

# require COUNT [NAME...]: that many of the shelf by chance, which are left in `chosen`, and the named packages.
require() {
    mapfile -t chosen < <(shuf -n "$1" -i 0-199 | sed 's/^/r/')
    sed -i "/^BuildRequires/d; /^BuildArch/a BuildRequires: ${chosen[*]} ${*:2}" "$spec"
}

trivial_build() {
    rpmbuild -ba --nodeps -D "_topdir $SCRATCH/top" "$spec"
}

with_plain_rpm() {
    local files=("${chosen[@]/#/$SCRATCH/large/noarch/}") as_root=()
    ((EUID == 0)) || as_root=(unshare --map-root-user)
    HOME=$SCRATCH "${as_root[@]}" rpm --root "$SCRATCH/plain" --nodeps -U "${files[@]/%/-1-1.noarch.rpm}" &&
        trivial_build && rm -rf "$SCRATCH/plain"
}

# compare WORK GOAL BASELINE REQUIREMENTS [VARIABLE=value...]: by turns, since a machine's speed drifts.
compare() {
    local run wanted
    read -ra wanted <<<"$4"
    require 200 "${wanted[@]:1}"
    seconds_of pipeline tree build-packages "${@:5}" >/dev/null
    rm -f "$SCRATCH"/{ours,baseline}
    for ((run = 0; run < runs; run++)); do
        require "${wanted[@]}"
        sync
        seconds_of pipeline tree build-packages "${@:5}" >>"$SCRATCH/ours"
        sync
        seconds_of "$3" >>"$SCRATCH/baseline"
    done
    report "$1" "$(median $runs <"$SCRATCH/ours")" "$(median $runs <"$SCRATCH/baseline")" "$2"
}

if [[ -e /etc/debian_version ]]; then
    make_shelf small 5
    compare "A new root that shares gcc, with 20 small RPMs" "<=8" trivial_build "20 gcc" WORKER_PACKAGES=@buildsys-build \
        REPO_LIST="$("$ROOT/tests/distributions/make" trixie 2>/dev/null)/os $SCRATCH/small"
else
    echo "roots: skipped the root with gcc, since it needs Debian"
fi
make_shelf large 100
# With this limit each run also removes its root, as the baseline does.
compare "A new root of 150 RPMs that shares nothing" "<=1.1" with_plain_rpm 150 REPO_LIST="$SCRATCH/large" CACHE_LIMIT=1M
