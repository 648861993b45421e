# shellcheck shell=bash
# Shared by the benchmarks. Each measures its work beside a baseline and prints rows with `report`.

set -euo pipefail
export LC_ALL=C
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
PATH=$ROOT/build/tools/bin:$PATH
REFERENCE_DIR=${REFERENCE_DIR:-$ROOT/../shared/reference}
unset MAKEFLAGS MAKELEVEL MFLAGS MAKEOVERRIDES
SCRATCH=$(mktemp -d "${TMPDIR:-/tmp}/strata-bench-XXXXXX")
trap 'chmod -R u+rwX "$SCRATCH"; rm -rf "$SCRATCH"' EXIT

# Prints the seconds that a command takes. Its output is shown only if it fails.
seconds_of() {
    local start=$EPOCHREALTIME
    "$@" >"$SCRATCH/output" 2>&1 || {
        tail -n 30 "$SCRATCH/output" >&2
        return 1
    }
    awk -v start="$start" -v end="$EPOCHREALTIME" 'BEGIN { printf "%.3f\n", end - start }'
}

# median_of RUNS COMMAND...
median_of() {
    local runs=$1 run
    shift
    for ((run = 0; run < runs; run++)); do
        seconds_of "$@"
    done | sort -n | sed -n "$(((runs + 1) / 2))p"
}

# report WORK OURS BASELINE GOAL [UNIT]: GOAL is "<=3" (ours over the baseline) or ">=8" (the baseline over ours).
report() {
    awk -v work="$1" -v ours="$2" -v baseline="$3" -v goal="$4" -v unit="${5:-s}" 'BEGIN {
        faster = goal ~ /^>=/
        bound = substr(goal, 3) + 0
        ratio = faster ? baseline / ours : ours / baseline
        printf "%-52s %9s %-2s  baseline %9s %-2s  %7.2f times %-8s goal %-6s %s\n", work, ours, unit, baseline, unit,
            ratio, faster ? "faster," : "as much,", goal, (faster ? ratio >= bound : ratio <= bound) ? "met" : "MISSED"
    }'
}

need_reference() {
    [[ -d $REFERENCE_DIR ]] && return
    echo "$(basename "$0" .sh): skipped, since REFERENCE_DIR holds no reference data"
    exit 0
}
