#!/bin/bash
# What Slurm adds to each build: a chain of trivial specs on a loopback cluster, beside the local runner.
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"

if ! PATH=$PATH:/usr/sbin command -v slurmctld >/dev/null; then
    echo "slurm: skipped, since Slurm is not installed (scripts/install-deps heavy)"
    exit 0
fi

count=20
cd "$SCRATCH"
mkdir SPECS
for ((link = 0; link < count; link++)); do
    printf '%s\n' "Name: link$link" 'Version: 1' 'Release: 1' 'Summary: Link' 'License: MIT' 'BuildArch: noarch' \
        "$( ((link == 0)) || echo "BuildRequires: link$((link - 1))")" '%description' 'Link.' '%files' >"SPECS/link$link.spec"
done

unset "${!SLURM_@}" "${!SBATCH_@}"
cluster=$(mktemp -d /tmp/strata-slurm-XXXXXX)
trap '"$ROOT/scripts/slurm-cluster" stop "$cluster"; chmod -R u+rwX "$SCRATCH"; rm -rf "$SCRATCH" "$cluster"' EXIT
setting=$("$ROOT/scripts/slurm-cluster" start "$cluster")
eval "$setting"

# The first run makes bases and layers; the second is timed.
milliseconds_per_build() {
    local build=(make -C "$ROOT" -o tools build-packages RUNNER="$1" SPECS_DIR="$PWD/SPECS" BUILD_DIR="$PWD/$1/build"
        OUT_DIR="$PWD/$1/out" SLURM_ROOTS_DIR="$PWD/disks")
    seconds_of "${build[@]}" >/dev/null || return
    seconds_of "${build[@]}" PACKAGE_REBUILD_LIST=link0 FORCE_CASCADE=y | awk -v count=$count '{ printf "%d\n", $1 * 1000 / count }'
}

on_slurm=$(milliseconds_per_build slurm)
here=$(milliseconds_per_build local)
report "a trivial build on Slurm, which adds $((on_slurm - here)) ms" "$on_slurm" "$here" none ms
