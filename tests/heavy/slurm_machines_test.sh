#!/bin/bash
# RUNNER=slurm on nodes that share one folder with the scheduler, and no other disk or network stack.
# shellcheck source=tests/heavy/slurm_lib.sh
source "$(dirname "$0")/slurm_lib.sh"
# shellcheck source=tests/e2e/server.sh
source "$ROOT/tests/e2e/server.sh"
# shellcheck source=tests/e2e/ordinary_user.sh
source "$ROOT/tests/e2e/ordinary_user.sh"

# The machines' addresses exist only in a network of the test's own.
if [[ $EUID == 0 && -z ${HAS_OWN_NETWORK:-} ]] && unshare --net true; then
    HAS_OWN_NETWORK=y exec unshare --net bash "$0" "$@"
fi

start_machines() {
    [[ -n ${HAS_OWN_NETWORK:-} ]] || skip "machines need root"
    { ip link add name lan type bridge && ip link add type veth; } || skip "the kernel has no virtual networks"
    ip address add 192.0.2.1/24 dev lan
    ip link set lan up
    ip link set lo up
    copy_strata
    export SHARED=$PWD MACHINES=~/machines CLUSTER NODE_WRAPPER=$ROOT/tests/heavy/machine \
        CLUSTER_ADDRESSES="192.0.2.1 192.0.2.11 192.0.2.12"
    start_cluster
    unset SLURM_ROOTS_DIR
    DISKS="$MACHINES/node?/var-tmp"
}

make_command() {
    MAKE_COMMAND=(make -C strata -o tools SPECS_DIR="$PWD/SPECS" BUILD_DIR="$PWD/build" OUT_DIR="$PWD/out")
}

test_a_build_moves_to_another_machine_when_its_own_is_lost() {
    start_machines
    local www=~/www
    serve "$www"
    echo downloaded >"$www/data.txt"
    srun --nodes=2 bash -c "! test -e '$www' && ! test -e '$ROOT/Makefile' && ! curl -s --noproxy '*' $URL/data.txt"
    spec lib "Source: $URL/data.txt" --install 'cp %{SOURCE0} payload'
    held_spec slow 'BuildRequires: lib'
    spec last 'BuildRequires: lib slow' --install 'cat /usr/share/{lib,slow}/payload >payload'
    start_build
    await_held slow
    local lost=$NODE node
    cluster kill-node "$lost"
    scontrol update "NodeName=$lost" State=DOWN Reason=test
    await_held slow
    [[ $NODE != "$lost" ]]
    release slow
    finish_build
    expect_states last=Built lib=Built slow=Built
    expect_in output "lost its node"
    expect_equal "$(payload_of last | xargs)" "downloaded slow 1"
    for node in node1 node2; do
        [[ $(find "$MACHINES/$node/var-tmp/strata-0/$node/layers" -name payload) ]] || fail "$node has no layers of its own"
    done
    [[ ! -e build/roots/layers ]]
}

run_tests "$@"
