#!/bin/bash
# A chain of 12 on a test distribution, half needing gcc and perl and half gcc and python3, beside dnf installing each
# root on a copy of the base, then rpmbuild. Both start with the base made and the metadata read. It needs root.
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"
if ((EUID != 0)) || [[ ! -e /etc/debian_version ]]; then
    echo "chain: skipped, since it needs root on Debian"
    exit 0
fi

repository=$("$ROOT/tests/distributions/make" trixie 2>/dev/null)/os
settings=(REPO_LIST="$repository" WORKER_PACKAGES=@buildsys-build)
tools=(perl python3)

for tree in tree{0,1,2}; do
    generate_tree "$SCRATCH/$tree/SPECS" 1
    seconds_of pipeline "$tree" build-packages "${settings[@]}" >/dev/null
done
mkdir -p "$SCRATCH"/{chain,made}
for number in {1..12}; do
    sed "s/^Name: .*/Name: p$number/; /^BuildArch/a BuildRequires: gcc ${tools[number % 2]} p$((number - 1))" \
        "$SCRATCH/tree0/SPECS/p0/p0.spec" >"$SCRATCH/chain/p$number.spec"
done
cp "$SCRATCH"/tree0/out/RPMS/noarch/* "$SCRATCH/made"

echo '[main]' >"$SCRATCH/dnf.conf"
install_into() {
    HOME=$SCRATCH dnf --assumeyes --noplugins --config "$SCRATCH/dnf.conf" --installroot "$SCRATCH/$1" --releasever 1 --nogpgcheck \
        --setopt reposdir=/dev/null --setopt install_weak_deps=0 --repofrompath "os,$repository" install "${@:2}"
}

with_dnf() {
    local number
    for number in "$@"; do
        cp -a "$SCRATCH/base" "$SCRATCH/root"
        install_into root gcc "${tools[number % 2]}" "$SCRATCH/made/p$((number - 1))-1-1.noarch.rpm"
        cp "$SCRATCH/chain/p$number.spec" "$SCRATCH/root/it.spec"
        chroot "$SCRATCH/root" rpmbuild -ba --nodeps -D '_topdir /top' /it.spec || return
        cp "$SCRATCH"/root/top/RPMS/noarch/* "$SCRATCH/made"
        rm -rf "$SCRATCH/root"
    done
}

seconds_of install_into base @buildsys-build >/dev/null
mkdir -p "$SCRATCH/base/dev"
[[ -c $SCRATCH/base/dev/null ]] || { rm -f "$SCRATCH/base/dev/null" && mknod -m 666 "$SCRATCH/base/dev/null" c 1 3; }
# A machine's speed drifts within a minute, so a whole chain of Strata's follows each third of the baseline's.
for third in 0 1 2; do
    seconds_of with_dnf $((4 * third + 1)) $((4 * third + 2)) $((4 * third + 3)) $((4 * third + 4)) >>"$SCRATCH/theirs"
    cp "$SCRATCH"/chain/* "$SCRATCH/tree$third/SPECS"
    sync
    seconds_of pipeline "tree$third" build-packages "${settings[@]}" >>"$SCRATCH/ours"
done
report "A chain of 12 with gcc, and perl or python3" "$(median 3 <"$SCRATCH/ours")" \
    "$(awk '{ sum += $1 } END { print sum }' "$SCRATCH/theirs")" ">=10"
