#!/bin/bash
# A run with nothing or one spec changed, in a built tree of 1,500, beside one trivial rpmbuild.
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"

generate_tree "$SCRATCH/tree/SPECS" 1500
seconds_of pipeline tree build-packages >/dev/null
edited=$SCRATCH/tree/SPECS/p1499/p1499.spec

edit_and_build() {
    sed -i "s/^echo [0-9.]* >/echo $EPOCHREALTIME >/" "$edited"
    pipeline tree build-packages | grep "1 built, 1499 prebuilt"
}

trivial=$(median_of 9 rpmbuild -ba --nodeps -D "_topdir $SCRATCH/top" "$edited")
report "Run with nothing changed, 1,500 specs" "$(median_of 9 pipeline tree build-packages)" "$trivial" "<=3"
report "One spec edited in that tree, to its new RPM" "$(median_of 9 edit_and_build)" "$trivial" "<=6"
