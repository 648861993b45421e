#!/bin/bash
# An arm64 distribution on an x86_64 machine, through qemu-user.
# shellcheck source=tests/distributions/lib.sh
source "$(dirname "$0")/../distributions/lib.sh"
# shellcheck source=tests/heavy/slurm_lib.sh
source "$(dirname "$0")/slurm_lib.sh"

serve_arm64() {
    serve_distribution trixie arm64 aarch64
    unshare --map-root-user --mount mount -t binfmt_misc none /mnt || grep -qs '^flags:.*F' /proc/sys/fs/binfmt_misc/qemu-aarch64 ||
        skip "this kernel has no way to run arm64 programs"
}

machine_of() {
    rpm2archive - <"$1" | tar -xzO "./$2" | file --brief - | cut -d, -f2 | xargs
}

test_a_library_and_a_program_for_two_architectures_in_one_folder() {
    serve_arm64
    cp -r "$("$ROOT/tests/distributions/make" trixie)" www/x86_64
    # Each architecture was signed with a key of its own.
    sed "s/^fingerprint = .*/& $(<www/x86_64/fingerprint)/; s|^metalink = \(.*\)metalink|baseurl = \1os|" -i trixie.distro
    write_library_and_program
    spec notes "Provides: read-on-%(uname -m)"
    become_ordinary_user
    local arm=(TARGET_DISTRO="$PWD/trixie.distro" TARGET_ARCH=aarch64)
    build "${arm[@]}"
    expect_equal "$(machine_of out/RPMS/aarch64/hello-* usr/bin/hello)" "ARM aarch64"
    expect_in build/logs/hello-1-1.trixie.src.rpm.log '+ test hello = hello'
    expect_in build/pkg_artifacts/specs.json read-on-aarch64
    build "${arm[0]}"
    expect_equal "$(machine_of out/RPMS/x86_64/hello-* usr/bin/hello)" x86-64
    expect_equal "$(published)" "$(echo {greet,hello}-1-1.trixie.{aarch64,x86_64}.rpm notes-1-1.noarch.rpm)"
    expect_no_op "${arm[@]}"
    expect_no_op "${arm[0]}"

    mkdir -p SPECS/module
    printf '%s\n' --- 'document: modulemd' 'version: 2' 'data: {name: platform, stream: t1, version: 1, summary: s, description: d,' \
        '  license: {module: [MIT]}, xmd: {mbs: {koji_tag_arches: [aarch64, x86_64]}}}' >SPECS/platforms.yaml
    printf '%s\n' --- 'document: modulemd' 'version: 2' 'data: {name: m, stream: "1", summary: s, description: d, license: {module: [MIT]},' \
        '  dependencies: [{buildrequires: {platform: [t1]}, requires: {platform: [t1]}}], components: {rpms: {greet: {rationale: r}}}}' >SPECS/m.yaml
    expect_status 0 strata_make build-module MODULE="$PWD/SPECS/m.yaml" "${arm[0]}"
    expect_equal "$(machine_of out/modules/m-1-*/aarch64/Packages/greet-*.aarch64.rpm usr/lib/libgreet.so.1)" "ARM aarch64"
    expect_equal "$(machine_of out/modules/m-1-*/x86_64/Packages/greet-*.x86_64.rpm usr/lib/libgreet.so.1)" x86-64
}

test_without_an_emulator_the_remedy_is_named() {
    serve_arm64
    [[ ! -e /proc/sys/fs/binfmt_misc/qemu-aarch64 ]] || skip "this machine has registered one"
    spec a
    mkdir path
    ln -s /usr/bin/* path
    rm path/qemu-*
    PATH=$PWD/path build_fails 3 TARGET_DISTRO="$PWD/trixie.distro" TARGET_ARCH=aarch64
    expect_in output "which are for aarch64" "Install qemu-user-static"
}

# The outer namespace stands for a host with a registration, which the roots inside it inherit.
test_the_hosts_registration_serves_too() {
    serve_arm64
    unshare --map-root-user --mount mount -t binfmt_misc none /mnt || skip "this kernel gives a namespace no registration"
    spec a --install 'uname -m >payload'
    mkdir path
    ln -s /usr/bin/* path
    rm path/qemu-*
    make_command
    # shellcheck disable=SC2016 # the inner shell expands it
    expect_status 0 unshare --map-root-user --mount sh -ec 'cd /proc/sys/fs/binfmt_misc; mount -t binfmt_misc none "$PWD"
        grep ^: /usr/lib/binfmt.d/qemu-aarch64.conf >"$PWD/register"; PATH=$0 exec "$@"' "$PWD/path" "${MAKE_COMMAND[@]}" \
        build-packages TARGET_DISTRO="$PWD/trixie.distro" TARGET_ARCH=aarch64
    expect_equal "$(payload_of a)" aarch64
}

test_slurm_prefers_a_node_of_the_architecture() {
    serve_arm64
    start_cluster
    local settings=('SLURM_RESOURCES=cores=1,memory=2G')
    # Both nodes are this machine; the feature makes the first, which Slurm would choose, count as an arm64 one.
    scontrol update NodeName=node1 AvailableFeatures=aarch64
    spec a
    build "${settings[@]}"
    settings+=(TARGET_DISTRO="$PWD/trixie.distro" TARGET_ARCH=aarch64)
    build "${settings[@]}"
    expect_in output "the aarch64 nodes get no jobs"
    copy_strata
    ln -s pkgworker strata/build/tools/bin/pkgworker.aarch64
    spec a 'Version: 2'
    ROOT=$PWD/strata build "${settings[@]}"
    expect_equal "$(squeue --noheader --states=all --sort=i --format=%N | xargs)" "node2 node2 node1"
}

run_tests "$@"
