#!/bin/bash
# A cold parse beside one rpmspec per spec, both on all processors and with the same macros.
# On SPECS_DIR, with WORKER_TAR if that is given, or on a generated tree.
TAKES_SPECS_DIR=y
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"

if [[ -z ${SPECS_DIR:-} ]]; then
    generate_tree "$SCRATCH/parse/SPECS" 1500
fi
specs=$(realpath "${SPECS_DIR:-$SCRATCH/parse/SPECS}")
cache=$SCRATCH/parse/build/cache

# A real tree may have specs that do not parse.
cold_parse() {
    rm -f "$cache"/{parses.db*,digests-of-specs} "$cache"/../pkg_artifacts/*
    pipeline parse parse-specs SPECS_DIR="$specs" || [[ -s $cache/../pkg_artifacts/specs.json ]]
}

# The base and BASE_PACKAGES are made first, since the baseline has its macros installed too.
seconds_of cold_parse >/dev/null
export OFFLINE=y
ours=$(median_of 3 cold_parse)

system=$SCRATCH/system
mkdir -p "$system/usr/lib/rpm"
if [[ -n ${WORKER_TAR:-} ]]; then
    tar -xf "$WORKER_TAR" -C "$system" --no-same-owner --exclude './dev/*'
    mkdir -p "$system$specs"
    configuration=$(unshare --map-root-user chroot "$system" rpm --showrc)
else
    cp -a /usr/lib/rpm/. "$system/usr/lib/rpm"
    configuration=$(rpm --showrc)
fi
if [[ -n ${BASE_PACKAGES:-} ]]; then
    jq -r '.Packages[].File' "$cache/base-packages/root.json" | while read -r file; do
        rpm2cpio "$file" | cpio --quiet -idu -D "$system"
    done
fi
imitate_roots "$system" "$configuration"
{
    [[ -n ${WORKER_TAR:-} ]] || echo '%with_check 0'
    grep -rhoE 'azl_\w+_(version|release|epoch)' --include '*.spec' "$specs" | sort -u | sed 's/.*/%& /' |
        grep -Ff - "$cache/../pkg_artifacts/macros.releaseversions" || :
} >>"$system/.rpmmacros"

# 123 means that some specs do not parse.
each_with_rpmspec() {
    local place=(env HOME="$system" RPM_CONFIGDIR="$system/usr/lib/rpm")
    # shellcheck disable=SC2016 # the inner shell expands it
    [[ -z ${WORKER_TAR:-} ]] || place=(unshare --map-root-user --mount sh -c \
        'mount --rbind /dev "$0/dev" && mount --rbind "$1" "$0$1" && shift && HOME=/ exec chroot "$0" "$@"' "$system" "$specs")
    find "$specs" -name '*.spec' -printf '--define=_sourcedir %h\0%p\0' |
        "${place[@]}" xargs -0 -n 2 -P "$(nproc)" rpmspec -q || (($? == 123))
}
report "Cold parse of $(find "$specs" -name '*.spec' | wc -l) specs" "$ours" "$(seconds_of each_with_rpmspec)" ">=5"
