#!/bin/bash
# SIGN_KEY and SIGN_COMMAND, judged by dnf, rpm and GnuPG.
# shellcheck source=tests/e2e/pipeline.sh
source "$(dirname "$0")/pipeline.sh"
# shellcheck source=tests/e2e/server.sh
source "$(dirname "$0")/server.sh"

A=out/RPMS/noarch/a-1-1.noarch.rpm
B=out/RPMS/noarch/b-1-1.noarch.rpm

snapshot() {
    find out -type f -exec sha256sum {} + | sort
}

# A service that signs with the key that SIGN_KEY names. The file "fault" makes it misbehave.
write_service() {
    cat >"sign me" <<END
#!/bin/bash
cd '$PWD' && echo "\${*##*/}" >>calls
case \$(cat fault 2>/dev/null)/\$1 in
down/* | index/*.xml) echo "the service is down" >&2 && exit 1 ;;
idle/*) ;;
swap/*.rpm) for file; do cp $B "\$file"; done ;;
*.xml) gpg --local-user "=\$SIGN_KEY" --armor --detach-sign "\$1" ;;
*) rpmsign -D "_gpg_name =\$SIGN_KEY" -D "__gpg \$(command -v gpg)" --addsign "\$@" ;;
esac
END
    chmod +x "sign me"
    SERVICE="SIGN_COMMAND='$PWD/sign me'"
}

test_dnf_accepts_what_a_key_signed_and_a_new_key_builds_nothing() {
    spec a
    spec b 'BuildRequires: a' 'Requires: a'
    make_signing_key first
    make_signing_key second
    build
    build SIGN_KEY=first DRY_RUN=y
    expect_in output "Would sign 4 RPM(s)"
    expect_equal "$(signers_of out/*/*.rpm out/*/*/*.rpm)" none

    build SIGN_KEY=first
    expect_states a=PreBuilt b=PreBuilt
    expect_equal "$(signers_of out/*/*.rpm out/*/*/*.rpm)" first
    dnf_checking out/RPMS first b
    expect_equal "$(cat root/usr/share/{a,b}/payload | xargs)" "a 1 b 1"
    snapshot >before
    build SIGN_KEY=first
    diff before <(snapshot)

    rm -r build
    build SIGN_KEY=second PACKAGE_BUILD_LIST=a
    expect_states a=PreBuilt
    expect_equal "$(signers_of out/*/*.rpm out/*/*/*.rpm)" second
    dnf_checking out/RPMS second b
    expect_status 1 dnf_checking out/RPMS first b

    spec a 'Version: 2'
    build SIGN_KEY=second
    expect_equal "$(published) $(signers_of out/*/*.rpm out/*/*/*.rpm)" "a-2-1.noarch.rpm b-1-1.noarch.rpm second"
    expect_equal "$(find out -name '*.not-strata*')" ""
    strata_make clean
    [[ ! -e out ]] || fail "clean left $(find out)"
}

test_a_failed_signature_publishes_nothing() {
    spec a
    spec b
    make_signing_key first
    write_service
    build "$SERVICE" SIGN_KEY=first
    expect_equal "$(sort calls | xargs)" "a-1-1.noarch.rpm a-1-1.src.rpm b-1-1.noarch.rpm b-1-1.src.rpm repomd.xml"
    snapshot >before
    spec a 'Version: 2'
    local fault
    for fault in "down/the service is down" "idle/unsigned, or changed it" "swap/unsigned, or changed it"; do
        echo "${fault%/*}" >fault
        build_fails 1 "$SERVICE" SIGN_KEY=first
        expect_in output "${fault#*/}" "2 RPM(s) could not be signed"
        expect_equal "$(row a Reason)" "not published, since signing failed"
        diff before <(snapshot)
    done
    echo index >fault
    build_fails 1 "$SERVICE" SIGN_KEY=first
    diff <(grep repodata before) <(snapshot | grep repodata)
    rm fault
    build "$SERVICE" SIGN_KEY=first
    expect_states a=PreBuilt b=PreBuilt
    dnf_checking out/RPMS first a
    expect_equal "$(cat root/usr/share/a/payload)" "a 2"
}

test_base_packages_are_not_published_unsigned_either() {
    spec a
    build_fails 1 BASE_PACKAGES=a SIGN_COMMAND=false
    expect_equal "$(find out -type f -name '*.rpm' -o -name 'repomd*')" ""
}

test_the_users_signatures_and_rpms_are_left_as_they_are() {
    spec a
    spec b
    make_signing_key first
    make_signing_key second
    make_signing_key user
    build SIGN_KEY=first
    sign_rpms user $A
    outside_rpm out/RPMS stranger
    build SIGN_KEY=second
    expect_in output "unsigned RPMs that are not Strata's to change: stranger-1-1.noarch.rpm"
    expect_equal "$(signers_of $A) $(signers_of $B) $(signers_of out/RPMS/noarch/stranger*)" "user second none"
    build
    expect_not_in output "was signed"
    gpg --verify out/RPMS/repodata/repomd.xml{.asc,}
    spec c
    build
    expect_in output "was signed, and is not any more"
    expect_equal "$(signers_of $A) $(signers_of $B) $(find out -name '*.asc*')" "user second "
    strata_make clean
    expect_equal "$(published)" "a-1-1.noarch.rpm stranger-1-1.noarch.rpm"
}

test_a_key_that_cannot_sign_stops_the_run_before_any_build() {
    spec a
    make_signing_key "team one"
    gpg --quiet --batch --passphrase '' --quick-generate-key "team two" ed25519 sign never
    gpg --quiet --batch --passphrase '' --faked-system-time 20200101T000000 --quick-generate-key old ed25519 sign 1d
    local case
    for case in "nobody/has no secret key" "team/matches 2 keys" "old/it has expired"; do
        build_fails 2 SIGN_KEY="${case%/*}"
        expect_in output "${case#*/}"
    done
    expect_equal "$(find . -name '*.rpm')" ""
    # A primary key that only certifies, as careful people have it.
    gpg --quiet --batch --passphrase '' --quick-generate-key careful rsa2048 cert never
    gpg --quiet --batch --passphrase '' --quick-add-key "$(fingerprints_of careful)" rsa2048 sign never
    build SIGN_KEY=careful BUILD_DIR="$PWD/100% %{name} build"
    expect_equal "$(signers_of $A)" careful
}

run_tests "$@"
