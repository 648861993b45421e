#!/bin/bash
# The real plan over the Azure Linux graph and one ten times its size, with simulated builds: the makespan beside its
# lower bound, and the plan's own time per build on the large graph beside that on the small one.
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"
need_reference

seconds_of ninja -C "$ROOT/build/tools" simulation >/dev/null
zcat "$REFERENCE_DIR/azurelinux/specs.json.gz" >"$SCRATCH/specs.json"

# Sets specs, makespan, bound, microseconds and looks, from the middle one of three runs.
simulate() {
    for _ in 1 2 3; do
        "$ROOT/build/tools/test-helpers/simulation" --input "$SCRATCH/specs.json" "$@"
    done | sort -n -k 5 | sed -n 2p >"$SCRATCH/figures"
    read -r specs _ makespan bound microseconds looks <"$SCRATCH/figures"
}

for workers in 8 64 1000; do
    for times in 1 10; do
        simulate --times $times --workers $workers --error 100
        report "makespan, $specs specs, $workers workers, a first run" "$makespan" "$bound" "<=1.15"
        simulate --times $times --workers $workers
        report "makespan, $specs specs, $workers workers" "$makespan" "$bound" "<=1.1"
        own_time[times]=$microseconds
        own_looks[times]=$looks
    done
    # Work that grew with the graph would show as up to ten times; the margin is for the processor's caches.
    report "planning per build, $specs specs, $workers workers" "${own_time[10]}" "${own_time[1]}" "<=1.5" us
    report "resolutions per build, $specs specs, $workers workers" "${own_looks[10]}" "${own_looks[1]}" "<=1.1" " "
done
