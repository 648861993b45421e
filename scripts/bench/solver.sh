#!/bin/bash
# pkgsolver on rez's benchmark, loading included, beside the solve times that were recorded for rez.
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"
need_reference

requests=$REFERENCE_DIR/solver/requests.jsonl
solve_all=(pkgsolver --repo "$REFERENCE_DIR/solver/packages.jsonl" --batch "$requests")
answers='{status, resolved, num_solves, num_fails}'

command time -f %M -o "$SCRATCH/kilobytes" "${solve_all[@]}" >"$SCRATCH/answers"
cmp <(jq -c "$answers" "$SCRATCH/answers") <(jq -c "$answers" "$requests")

report "pkgsolver, $(wc -l <"$requests") requests, beside rez's recorded time" "$(median_of 5 "${solve_all[@]}")" \
    "$(jq -s 'map(.seconds) | add | round' "$requests")" ">=100"
report "pkgsolver, peak memory, beside its limit" "$(($(<"$SCRATCH/kilobytes") / 1024))" 300 "<=1" MB
