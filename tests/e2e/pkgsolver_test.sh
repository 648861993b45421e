#!/bin/bash
# pkgsolver over rez repositories.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

unset "${!REZ_@}"
example=$ROOT/examples/rez

resolved() {
    pkgsolver --json "$@" | jq -r '.resolved | join(" ")'
}

# package FOLDER TEXT
package() {
    mkdir -p "$1"
    printf '%b' "$2" >"$1/package.py"
}

test_answers_are_those_of_rez() {
    need_reference
    local prefix keys='if .status == "error" then {error} else {status, resolved, ephemerals, num_solves, num_fails} end'
    for prefix in "$REFERENCE_DIR"/solver/{small-,}; do
        pkgsolver --repo "${prefix}packages.jsonl" --batch "${prefix}requests.jsonl" >answers
        diff <(jq -c "$keys" answers) <(jq -c "$keys" "${prefix}requests.jsonl")
    done
}

test_table_and_why() {
    expect_status 0 pkgsolver --repo "$example" shotview rigkit --why usd
    expect_in stdout "usd       23.11    0        $example" ".gpu      1+" "shotview-2.1.0 requires usd-23+<25" \
        "maya-2023 requires python-3.9" "that rules out usd-24.08, which requires python-3.11"
}

test_failure_as_text_json_and_graph() {
    local request=(--repo "$example" shotview rigkit usd-24)
    expect_status 1 pkgsolver "${request[@]}"
    expect_in stdout "rigkit-1.4.0 requires maya-2023" "usd-24.08 requires python-3.11" "still fails: rigkit usd-24"
    expect_status 1 pkgsolver --json "${request[@]}"
    expect_equal "$(jq -c '[.status, .failure.subset, [.failure.clash[].requirement]]' stdout)" \
        '["failed",["rigkit","usd-24"],["python-3.11","python-3.9"]]'
    expect_status 1 pkgsolver --graph "${request[@]}"
    dot -Tplain stdout >drawn
    expect_in drawn CONFLICT maya-2023 usd-24.08
    pkgsolver --graph --repo "$example" shotview rigkit | dot -Tplain >drawn
    expect_in drawn "edge shotview usd" "edge rigkit usd" "usd-23.11[0]"
}

test_trace() {
    expect_status 0 pkgsolver --repo "$example" -v usd
    expect_equal "$(<stderr)" $'SOLVE #1 (0 fails so far)...\nSOLVE #2 (0 fails so far)...\nSUCCESS'
    expect_status 0 pkgsolver --repo "$example" -vvv usd maya-2023 '~usd-23+'
    expect_in stderr "merged request: usd-23+ maya-2023" "pushed {0,0}: usd[23.11..24.08(2:3)]* [maya==2023]*" \
        "extracted python-3.9 from [maya==2023]*" "added [python==3.9.18]" \
        "removed usd-23.11[1] (dep(python-3.11) <--!--> python==3.9.18)" \
        "usd[23.11..24.08(2:3)] was reduced to [usd==23.11[0]]* by python==3.9.18" SOLVED: "SOLVE STATS:"
}

test_time_limit_and_implicit_packages() {
    export REZ_PACKAGES_PATH=$PWD/absent:$example
    expect_equal "$(resolved usd --time 2024-05-01)" "python-3.11.9[] usd-23.11[1]"
    expect_equal "$(resolved usd --time 1722000000)" "python-3.11.9[] usd-24.08[]"
    expect_equal "$(resolved usd --time -1d)" "python-3.11.9[] usd-24.08[]"
    pkgsolver usd --time 2024-05-01 --why usd >told
    expect_in told "usd-24.08: released after the time limit"
    export REZ_IMPLICIT_PACKAGES='~python-3.9'
    expect_equal "$(resolved usd)" "python-3.9.18[] usd-23.11[0]"
    expect_equal "$(resolved usd --no-implicit)" "python-3.11.9[] usd-24.08[]"
    expect_equal "$(resolved python --implicit 'maya !maya-2023')" "python-3.11.9[] maya-2025[]"
}

test_earlier_repositories_win_and_an_index_gives_the_same() {
    package "my packages/usd/24.08" '\xef\xbb\xbfname = "usd" # caf\xe9\r\nrequires = [\r\n  "plain",\r\n]\r\n'
    package "my packages/plain" 'name = "plain"\n'
    package "my packages/usd/25" 'name = "usd"\n'
    touch "my packages/usd/.ignore25"
    mkdir "my packages/usd/26"
    expect_equal "$(resolved --repo "my packages" --repo "$example" usd)" "plain[] usd-24.08[]"
    expect_equal "$(resolved --repo "$example" --repo "my packages" usd)" "python-3.11.9[] usd-24.08[]"
    pkgsolver --repo "my packages" --repo "$example" --write-index index.jsonl
    expect_in index.jsonl '{"name":"plain"}' '{"name":"usd","version":"24.08","requires":["plain"]}' \
        '{"name":"usd","version":"23.11","variants":[["python-3.9"],["python-3.11"]],"timestamp":1699000000}'
    expect_equal "$(resolved --repo index.jsonl usd)" "plain[] usd-24.08[]"
    pkgsolver --repo index.jsonl --write-index - | cmp - index.jsonl
}

test_a_computed_package_is_never_run_and_matters_only_when_considered() {
    package repo/tool/1 'name = "tool"\nopen("ran", "w")\n'
    package repo/tool/2 'name = "tool"\n\nrequires = find_them()\n'
    expect_equal "$(resolved --repo repo tool-1)" "tool-1[]"
    expect_status 2 pkgsolver --repo repo tool
    expect_in stderr "repo/tool/2/package.py:3: 'requires' is computed"
    expect_status 2 pkgsolver --repo repo --write-index index.jsonl
    [[ ! -e ran && ! -e index.jsonl ]]
}

test_a_batch_answers_every_line_in_order() {
    printf '%s\r\n' 'usd maya-2023' '["maya", "!python"]' '' '{"request": ["usd"], "timestamp": 1700000000}' \
        '{"request": 5}' 'ghost' 'python' >requests
    expect_status 2 pkgsolver --repo "$example" --batch - --explain <requests
    expect_in stderr "standard input:5: 'request' must be a list"
    expect_equal "$(jq -r '.resolved[-1] // .error // (.failure.subset | join("+"))' stdout | xargs)" \
        "maya-2023[] maya+!python usd-23.11[0] BadInput PackageFamilyNotFoundError python-3.11.9[]"
}

test_limits() {
    jq -nc 'range(15) as $bird | range(14) as $hole | {name: "hole\($hole)", version: "\($bird)"},
        {name: "bird\($bird)", version: "\($hole)", requires: ["hole\($hole)==\($bird)"]}' >index.jsonl
    expect_status 1 pkgsolver --repo index.jsonl --json --max-fails 20 bird{0..14}
    expect_equal "$(jq -c '[.status, .num_fails]' stdout)" '["aborted",20]'
    expect_status 1 pkgsolver --repo index.jsonl --timeout 0.1 bird{0..14}
    expect_in stdout "Gave up: --timeout was reached"
}

test_bad_input() {
    expect_status 2 pkgsolver usd
    expect_in stderr REZ_PACKAGES_PATH
    expect_status 2 pkgsolver --repo absent usd
    expect_status 2 pkgsolver --repo "$example" 'usd-3+<2'
    expect_in stderr "backwards"
    expect_status 2 pkgsolver --repo "$example" pyhton
    expect_in stderr "Did you mean python?"
    printf '{"name":"a"}\n{"name":"b",\n' >cut.jsonl
    expect_status 2 pkgsolver --repo cut.jsonl a
    expect_in stderr "cut.jsonl:2: "
    echo '{"format":2,"name":"a"}' >later.jsonl
    expect_status 2 pkgsolver --repo later.jsonl a
    expect_in stderr "later format"
}

run_tests "$@"
