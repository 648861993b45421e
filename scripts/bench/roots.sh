#!/bin/bash
# A trivial spec in a root never seen before, of 150 out of 200 known RPMs with 100 files each, beside one trivial
# rpmbuild; and the disk that ten such builds take, beside the unpacked packages.
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"

{
    printf '%s\n' 'Name: shelf' 'Version: 1' 'Release: 1' 'Summary: Generated' 'License: MIT' 'BuildArch: noarch' \
        'AutoReqProv: no' %description %install
    for number in {0..199}; do
        echo "mkdir -p %{buildroot}/usr/share/r$number; head -c 2000K /dev/urandom | split -b 20K - %{buildroot}/usr/share/r$number/"
    done
    for number in {0..199}; do
        printf '%s\n' "%package -n r$number" 'Summary: Generated' 'AutoReqProv: no' "%description -n r$number" \
            "%files -n r$number" "/usr/share/r$number"
    done
} >"$SCRATCH/shelf.spec"
seconds_of rpmbuild -bb -D "_topdir $SCRATCH/top" -D "_rpmdir $SCRATCH/repo" -D '_binary_payload w1.zstdio' \
    -D '__os_install_post %{nil}' "$SCRATCH/shelf.spec" >/dev/null
seconds_of createrepo_c --no-database "$SCRATCH/repo" >/dev/null

generate_tree "$SCRATCH/tree/SPECS" 1
spec=$SCRATCH/tree/SPECS/p0/p0.spec

# require COUNT: of the packages, by chance.
require() {
    sed -i "/^BuildRequires/d; /^BuildArch/a BuildRequires: $(shuf -n "$1" -i 0-199 | sed 's/^/r/' | xargs)" "$spec"
}

require 200
seconds_of pipeline tree build-packages REPO_LIST="$SCRATCH/repo" >/dev/null
sync
# By turns, so that a machine whose speed drifts treats both alike.
for _ in {1..10}; do
    require 150
    seconds_of pipeline tree build-packages REPO_LIST="$SCRATCH/repo" >>"$SCRATCH/ours"
    seconds_of rpmbuild -ba --nodeps -D "_topdir $SCRATCH/top" "$spec" >>"$SCRATCH/baseline"
done
report "A trivial spec in a new root of 150 known RPMs" "$(median 10 <"$SCRATCH/ours")" \
    "$(median 10 <"$SCRATCH/baseline")" "<=5"
report "Disk after ten such builds, downloads included" "$(du -sm "$SCRATCH/tree/build" | cut -f 1)" $((200 * 2000 / 1024)) "<=2.5" MB
