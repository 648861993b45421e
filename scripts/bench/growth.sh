#!/bin/bash
# Parse, graph, fetch and plan, from nothing: 15,000 specs beside 1,500.
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"

for count in 1500 15000; do
    generate_tree "$SCRATCH/$count/SPECS" $count
    seconds[count]=$(seconds_of env time -f %M -o "$SCRATCH/memory" make -C "$ROOT" build-packages DRY_RUN=y \
        SPECS_DIR="$SCRATCH/$count/SPECS" BUILD_DIR="$SCRATCH/$count/build" OUT_DIR="$SCRATCH/$count/out")
    megabytes[count]=$(($(cat "$SCRATCH/memory") / 1024))
done
report "Plan 15,000 specs against 1,500: time" "${seconds[15000]}" "${seconds[1500]}" "<=12"
report "Plan 15,000 specs against 1,500: peak memory" "${megabytes[15000]}" "${megabytes[1500]}" "<=12" MB
report "Plan 15,000 specs: peak memory against 1 GB" "${megabytes[15000]}" 1024 "<=1" MB
