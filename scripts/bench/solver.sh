#!/bin/bash
# pkgsolver on rez's benchmark, loading included, beside the solve times that were recorded for rez; and on a deep
# clash behind unrelated tools, beside the clash alone.
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"
unset "${!REZ_@}"
export REZ_DISABLE_HOME_CONFIG=1

# Tools of eight versions, each with a library of its own; and a and b, which clash two levels down.
jq -nc '(range(100) as $tool | range(8) as $version | {name: "lib\($tool)", version: "\($version)"},
        {name: "tool\($tool)", version: "\($version)", requires: ["lib\($tool)-\($version)"]}),
    (["a", "2"], ["b", "3"] | . as [$name, $py] | {name: "py", version: $py}, (range(2) |
        {name: $name, version: "\(.)", requires: ["\($name)\(.)"]}, {name: "\($name)\(.)", requires: ["py-\($py)"]}))' \
    >"$SCRATCH/bystanders.jsonl"

finds_the_clash() {
    local output
    ! output=$(pkgsolver --repo "$SCRATCH/bystanders.jsonl" --timeout 10 "$@" a b) && [[ $output == *"fails: a b" ]]
}

alone=$(median_of 9 finds_the_clash)
report "pkgsolver, 10 bystanders, beside the clash alone" "$(median_of 9 finds_the_clash tool{0..9})" "$alone" "<=3"
report "pkgsolver, 100 bystanders, beside the clash alone" "$(median_of 9 finds_the_clash tool{0..99})" "$alone" "<=5"

need_reference

requests=$REFERENCE_DIR/solver/requests.jsonl
solve_all=(pkgsolver --repo "$REFERENCE_DIR/solver/packages.jsonl" --batch "$requests")
answers='{status, resolved, num_solves, num_fails}'

command time -f %M -o "$SCRATCH/kilobytes" "${solve_all[@]}" >"$SCRATCH/answers"
cmp <(jq -c "$answers" "$SCRATCH/answers") <(jq -c "$answers" "$requests")

report "pkgsolver, $(wc -l <"$requests") requests, beside rez's recorded time" "$(median_of 5 "${solve_all[@]}")" \
    "$(jq -s 'map(.seconds) | add | round' "$requests")" ">=1000"
report "pkgsolver, peak memory, beside its limit" "$(($(<"$SCRATCH/kilobytes") / 1024))" 300 "<=1" MB
