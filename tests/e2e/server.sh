# shellcheck shell=bash
# Servers, certificates and keys on loopback, for tests that have sourced lib.sh.

unset http_proxy https_proxy HTTP_PROXY HTTPS_PROXY all_proxy ALL_PROXY no_proxy NO_PROXY

# serve FOLDER [CERTIFICATE KEY [CLIENT_CA]]: sets URL and SERVER, its process. tests/server/main.cpp describes
# FOLDER.rules and FOLDER.log.
serve() {
    mkdir -p "$1"
    rm -f "$1.port"
    : >"$1.log"
    "$ROOT/build/tools/test-helpers/${SERVER_PROGRAM:-test_server}" "$@" &
    SERVER=$!
    at_exit "kill $SERVER 2>/dev/null || true"
    wait_until test -s "$1.port"
    # shellcheck disable=SC2034 # for the caller
    URL=http${2:+s}://127.0.0.1:$(<"$1.port")
}

stop_server() {
    kill "$SERVER"
    wait "$SERVER" || true
}

# requests FOLDER TEXT: how many requests held the text.
requests() {
    grep -cF -- "$2" "$1.log" || true
}

# Makes ca.pem, and NAME.pem with NAME.key for server and client.
make_certificates() {
    local name new=(openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2)
    "${new[@]}" -subj /CN=ca -keyout ca.key -out ca.pem 2>/dev/null
    for name in server client; do
        "${new[@]}" -subj "/CN=$name" -keyout $name.key -out $name.pem -CA ca.pem -CAkey ca.key \
            -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE 2>/dev/null
    done
}

# make_signing_key NAME [GPG_OPTION...]: makes NAME.asc, the public half.
make_signing_key() {
    if [[ ${GNUPGHOME:-} != "$PWD/gnupg" ]]; then
        export GNUPGHOME=$PWD/gnupg
        mkdir -m 700 gnupg
        at_exit 'gpgconf --kill all'
    fi
    gpg --quiet --batch --passphrase '' "${@:2}" --quick-generate-key "$1" rsa2048 sign never 2>/dev/null
    gpg --armor --export "=$1" >"$1.asc"
}

# sign_rpms KEY_NAME RPM...
sign_rpms() {
    rpmsign --define "_gpg_name =$1" --define "__gpg $(command -v gpg)" --addsign "${@:2}" >/dev/null 2>&1
}

fingerprints_of() {
    gpg --with-colons --list-keys "=$1" | awk -F: '$1 == "fpr" { print $10 }'
}

# signers_of RPM...: the names of their keys, each once, or "none".
signers_of() {
    local key
    rpm -qp --nosignature --qf '%|RSAHEADER?{%{RSAHEADER:pgpsig}}:{none}|\n' "$@" | awk '{ print $NF }' | sort -u |
        while read -r key; do
            gpg --with-colons --list-keys "$key" 2>/dev/null | awk -F: '$1 == "uid" { print $10 }' | grep . || echo "$key"
        done | xargs
}

# dnf_checking REPOSITORY KEY_NAME PACKAGE...: installs into a new ./root, with both of dnf's checks on.
dnf_checking() {
    rm -rf root ~/.rpmdb
    own_dnf --repofrompath "signed,$(realpath "$1")" --setopt signed.gpgcheck=1 --setopt signed.repo_gpgcheck=1 \
        --setopt "signed.gpgkey=file://$PWD/$2.asc" --setopt signed.skip_if_unavailable=0 install "${@:3}"
}
