#!/bin/bash
# RUNNER=slurm, each test on a real cluster of its own.
# shellcheck source=tests/heavy/slurm_lib.sh
source "$(dirname "$0")/slurm_lib.sh"

test_examples_give_the_bytes_of_a_local_build() {
    cp -r "$ROOT/examples/SPECS" SPECS
    build RUNNER=local
    mv out local
    start_cluster
    local odd="$PWD/it's 100%j"
    build BUILD_DIR="$odd" CONCURRENT_PACKAGE_BUILDS=2 SLURM_PARTITION=urgent SLURM_ACCOUNT=distro \
        SLURM_OPTIONS="--comment='two words' --exclude=node1" SLURM_RESOURCES="cores=1 greeter:cores=64,memory=700M,time=20m"
    diff -r -x repodata local out
    expect_equal "$(jobs_of greeter '%P %a %k %N %C %m %l')" "urgent distro two words node2 2 700M 20:00"
    expect_equal "$(squeue -h -t all | wc -l)" "$(grep -c '] Built ' output)"
    [[ -d disks/strata-$UID/node2/layers && ! -e $odd/roots/layers && ! -e $odd/cache/slurm ]]

    # With a record, a quick build asks for little.
    build BUILD_DIR="$odd" PACKAGE_REBUILD_LIST=libgreet SLURM_RESOURCES=
    [[ $(jobs_of libgreet '%C %m %l') =~ ^1\ 4G\ 8:10:00\ 1\ [5-7][0-9][0-9]M\ 1[1-9]:00$ ]] || fail "$(jobs_of libgreet '%C %m %l')"
}

test_a_lost_node_and_preemption_are_not_failures() {
    start_cluster
    held_spec slow
    start_build
    await_held slow
    local lost=$NODE
    cluster kill-node "$lost"
    # Slurm would notice by itself after SlurmdTimeout.
    scontrol update "NodeName=$lost" State=DOWN Reason=test
    await_held slow
    [[ $NODE != "$lost" ]]
    sbatch --partition=urgent --cpus-per-task=2 --output=/dev/null --wrap=true
    await_held slow
    release slow
    finish_build
    expect_states slow=Built
    expect_in output "lost its node" "was preempted"
    wait_until states_are slow "NODE_FAIL PREEMPTED COMPLETED"
}

test_running_out_of_memory_or_time_is_retried_with_more() {
    start_cluster
    held_spec hungry --install 'dd if=/dev/zero bs=150M count=1 | sleep 10'
    held_spec slow
    start_build SLURM_RESOURCES="cores=1 hungry:memory=130M slow:time=5m"
    await_held slow
    scontrol update "JobId=$(jobs_of slow %i)" EndTime=now+2
    await_held hungry
    release hungry
    await_held slow
    release slow
    finish_build
    expect_states hungry=Built slow=Built
    expect_in output "ran out of memory, and is submitted again with cores=1,memory=260M" "ran out of time"
    expect_equal "$(jobs_of slow %l | cut -d' ' -f2)" 15:00
}

test_a_killed_scheduler_adopts_its_jobs() {
    start_cluster
    spec macros
    held_spec early
    held_spec late
    held_spec edited
    held_spec dropped
    spec last 'BuildRequires: early late'
    export BASE_PACKAGES=macros
    start_build
    await_held edited
    await_held dropped
    await_held early
    kill_build
    release early
    wait_until states_are early COMPLETED
    spec edited 'Release: 2'
    rm -r SPECS/dropped
    # None of these may disturb what is left.
    build DRY_RUN=y
    build DRY_RUN=y RUNNER=local
    build_fails 2 PACKAGE_IGNORE_LIST=late PACKAGE_REBUILD_LIST=late
    start_build
    wait_until grep -q 'Adopted the Slurm job .* of late' output
    await_held late
    release late
    finish_build
    expect_in output "Adopted the result of early"
    expect_states early=Built late=Built edited=Built last=Built macros=Built
    wait_until states_are late COMPLETED
    wait_until states_are edited "CANCELLED COMPLETED"
    expect_equal "$(jobs_of early %T) $(jobs_of dropped %T)" "COMPLETED CANCELLED"
}

test_an_interrupt_cancels_our_jobs_and_no_others() {
    start_cluster
    SPECS=neighbour held_spec theirs
    start_build SPECS_DIR="$PWD/neighbour" BUILD_DIR="$PWD/their-build" OUT_DIR="$PWD/their-out"
    await_held theirs
    kill_build
    sbatch --job-name=one@other --output=/dev/null --wrap='sleep 600'
    local name
    for name in a b c d e; do
        held_spec "$name"
    done
    # The user's own filters must not hide jobs from the scheduler.
    SQUEUE_PARTITION=urgent SCANCEL_PARTITION=urgent start_build CONCURRENT_PACKAGE_BUILDS=3
    await_held a
    wait_until states_are c PENDING
    kill -INT -- "-$BUILD"
    ! wait "$BUILD" || fail "an interrupted run succeeded"
    expect_equal "$(jobs_of '[a-e]' %T)" "CANCELLED CANCELLED CANCELLED"
    expect_equal "$(jobs_of theirs %T) $(jobs_of one %T)" "RUNNING RUNNING"
    expect_states a=Unbuilt b=Unbuilt c=Unbuilt d=Unbuilt e=Unbuilt
}

test_a_job_that_ran_twice_is_published_once() {
    start_cluster
    spec twice --install 'touch /builddir/run /builddir/twice.held; until [ -s /builddir/run ]; do sleep 0.2; done; cp /builddir/run .'
    start_build
    await_held twice
    local first=$HELD_IN job
    kill_build
    job=$(jobs_of twice %i)
    scontrol write batch_script "$job" script
    sbatch --job-name=again@other --output=/dev/null script
    await_held twice
    echo second >"$HELD_IN/run"
    wait_until states_are again COMPLETED
    echo first >"$first/run"
    wait_until states_are twice COMPLETED
    build
    expect_equal "$(payload_of twice run) $(published) $(jobs_of twice %i)" "second twice-1-1.noarch.rpm $job"
}

test_failures_are_told_apart() {
    start_cluster
    spec broken --install false
    build_fails 2 SLURM_PARTITION=nowhere
    expect_in output "no nodes in the partition 'nowhere'"
    build_fails 2 SLURM_OPTIONS=--constraint=quantum
    expect_in output "Slurm refuses the job broken@" "Invalid feature"
    build_fails 1
    expect_states broken=Failed
    expect_in output "failed in %install"
    expect_equal "$(jobs_of broken %T)" FAILED

    # One node cannot make roots, and then neither can.
    spec broken
    rm -rf disks/strata-*/node?
    touch "disks/strata-$UID/node1"
    build
    expect_in output "the node node1 gets no more jobs"
    build_fails 3 PACKAGE_REBUILD_LIST=broken SLURM_ROOTS_DIR=/dev/null/disks
    expect_in output "Slurm's nodes cannot build broken" "/dev/null"
}

test_a_run_outlasts_the_controller() {
    start_cluster
    held_spec first
    spec second 'BuildRequires: first'
    start_build
    await_held first
    cluster kill-node slurmctld
    release first
    wait_until grep -q -e 'Slurm takes no more jobs' -e 'Slurm does not answer' output
    wait_until grep -q 'Building second' output
    cluster start-node slurmctld
    finish_build
    expect_states first=Built second=Built
    wait_until states_are second COMPLETED
}

test_module_components_get_the_settings() {
    start_cluster
    expect_status 0 strata_make build-module MODULE="$ROOT/examples/modules/phrasebook.yaml" SLURM_PARTITION=urgent \
        SLURM_RESOURCES=phrases:memory=777M
    [[ $(jobs_of phrases '%P %m') =~ ^(urgent\ 777M\ ?)+$ ]] || fail "$(squeue --states=all)"
    [[ -n $(find out/modules -name 'phrases-*.noarch.rpm') ]]
}

run_tests "$@"
