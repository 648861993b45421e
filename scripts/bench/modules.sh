#!/bin/bash
# Stream expansion into 729 builds among 500 unrelated modules, loading included, beside MBS's recorded time.
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"
need_reference

# MBS 3.0.0 on two shared cores: 4 s of loading and 13 s of expansion.
mbs_seconds=17
case=$REFERENCE_DIR/modules/cases/scale-6-modules-3-streams-500-unrelated
ours=$(median_of 7 modulebuilder expand --available "$case/available.yaml" --input "$case/input.yaml" --json)
cmp "$SCRATCH/output" "$case/expected.json"
report "expand into 729 builds, against MBS (recorded)" "$ours" "$mbs_seconds" ">=30"
