# shellcheck shell=bash
# Helpers for the tests of dependency resolution.

# shellcheck source=tests/e2e/pipeline.sh
source "$(dirname "${BASH_SOURCE[0]}")/pipeline.sh"

# empty NAME [TAG...]: prints a subpackage without files, for --sections. It costs no build of its own.
empty() {
    printf '%s\n' "%package -n $1" 'Summary: Test package' "${@:2}" "%description -n $1" "%files -n $1"
}

# pkgconfig_spec NAME MODULE hinted|hidden [LINE...]: its build generates pkgconfig(MODULE), which its %files show or not.
pkgconfig_spec() {
    local entry=/usr/share/pkgconfig/$2.pc
    [[ $3 == hinted ]] || entry='/usr/share/pkg*/*'
    spec "$1" "${@:4}" --install 'mkdir ../pkgconfig' \
        "printf 'Name: $2\\nDescription: Test\\nVersion: 1\\n' >../pkgconfig/$2.pc" --files "$entry"
}

# How many jobs the last run started.
job_count() {
    jq '[.Rows[].Spans | length] | add' build/pkg_artifacts/run.json
}

# expect_no_op [VARIABLE=value...]: another run starts no job and changes no published RPM.
expect_no_op() {
    local before
    before=$(find out -name '*.rpm' -exec sha256sum {} + | sort)
    build "$@"
    expect_equal "$(job_count)" 0
    expect_equal "$(find out -name '*.rpm' -exec sha256sum {} + | sort)" "$before"
}

# Forgets all builds, but keeps the base, which is slow to make.
start_cold() {
    rm -rf out build/cache build/logs build/pkg_artifacts
}
