# shellcheck shell=bash
# For tests that have sourced pipeline.sh.

# Makes ./strata, a checkout with the tools compiled.
copy_strata() {
    mkdir -p strata/build/tools
    cp -r "$ROOT"/{Makefile,distributions,scripts} strata
    cp -r "$BIN" strata/build/tools
    ln -s ../../distributions strata/build/tools
}

# From here on the test's builds run as an ordinary user, with a copy of the tools that it can reach.
become_ordinary_user() {
    ((EUID == 0)) || return 0
    copy_strata
    chown -R 65534:65534 .
    # shellcheck disable=SC2317,SC2034 # the helpers use both
    make_command() {
        MAKE_COMMAND=("${WITH_SUBORDINATE_IDS[@]}" setpriv --reuid 65534 --regid 65534 --clear-groups make -C strata -o tools
            SPECS_DIR="$PWD/SPECS" BUILD_DIR="$PWD/build" OUT_DIR="$PWD/out")
    }
}

# That user gets subordinate ids, in a mount namespace, so that the machine's own files stay as they are.
grant_subordinate_ids() {
    [[ $EUID == 0 && -e /etc/subuid && -e /etc/subgid ]] || skip "granting subordinate ids needs root, and /etc/subuid"
    echo 65534:3000000:65536 >ids
    # shellcheck disable=SC2016 # the inner shell expands it
    WITH_SUBORDINATE_IDS=(unshare --mount sh -c 'mount --bind "$0" /etc/subuid && mount --bind "$0" /etc/subgid && exec "$@"' "$PWD/ids")
}
