# shellcheck shell=bash
# What the tests of RUNNER=slurm have in common.

# shellcheck source=tests/e2e/pipeline.sh
source "$(dirname "${BASH_SOURCE[0]}")/../e2e/pipeline.sh"

cluster() {
    "$ROOT/scripts/slurm-cluster" "$1" "$CLUSTER" "${@:2}"
}

start_cluster() {
    unset "${!SLURM_@}" "${!SBATCH_@}"
    CLUSTER=$(mktemp -d /tmp/strata-slurm-XXXXXX)
    at_exit "cluster stop; rm -rf $CLUSTER"
    local setting
    setting=$(cluster start)
    eval "$setting"
    export RUNNER=slurm SLURM_ROOTS_DIR=$PWD/disks SLURM_RESOURCES=cores=1,memory=1G
}

# held_spec NAME [LINE...]: its build goes on until `release NAME`. The build makes the file that it watches, since an
# overlay may miss one that is added from outside.
held_spec() {
    spec "$@" --install "touch /builddir/$1.go /builddir/$1.held; until [ -s /builddir/$1.go ]; do sleep 0.2; done"
}

marks_of() {
    compgen -G "${DISKS:-disks}/strata-*/node?/work/*/upper/0/builddir/$1.held"
}

# Waits until a build of NAME is held, and takes its mark, so that the next call waits for the next attempt.
# Sets HELD_IN to its folder and NODE to its node.
await_held() {
    wait_until marks_of "$1"
    HELD_IN=$(dirname "$(marks_of "$1")")
    # shellcheck disable=SC2034 # the tests use it
    NODE=$(basename "${HELD_IN%/work/*}")
    rm "$HELD_IN/$1.held"
}

release() {
    echo go >"$HELD_IN/$1.go"
}

# jobs_of NAME FORMAT: a field of each job that the spec has had, oldest first.
jobs_of() {
    squeue --noheader --states=all --sort=i --format="%j $2" | sed -n "s/^$1@[^ ]* //p" | xargs
}

states_are() {
    [[ $(jobs_of "$1" %T) == "$2" ]]
}

# In a process group of its own, as at a terminal.
start_build() {
    make_command
    set -m
    "${MAKE_COMMAND[@]}" build-packages "$@" >output 2>&1 &
    BUILD=$!
    set +m
    at_exit "kill -KILL -- -$BUILD 2>/dev/null"
}

finish_build() {
    wait "$BUILD" || fail "$(cat output)"
}

kill_build() {
    kill -KILL -- "-$BUILD"
    wait "$BUILD" || :
}
