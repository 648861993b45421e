#!/bin/bash
# Roots against dnf's, on the real metadata of CentOS Stream 9. It tries every twelfth of the 240 requests, and EVERY=1
# all of them.
# shellcheck source=tests/e2e/resolution.sh
source "$(dirname "$0")/resolution.sh"
# shellcheck source=tests/e2e/small_system.sh
source "$(dirname "$0")/small_system.sh"

CENTOS=$REFERENCE_DIR/centos-stream-9
BASE='bash bzip2 coreutils cpio diffutils findutils gawk glibc-minimal-langpack grep gzip info make patch redhat-release
    redhat-rpm-config rpm-build sed tar unzip util-linux which xz'

# copy_repository NAME OTHER: the two are years apart, so the versions that NAME asks of OTHER are dropped.
copy_repository() {
    cp -r --no-preserve=mode "$CENTOS/$1" .
    awk -F'"' '
        /<rpm:(provides|requires)>/ { list = $0 }
        /<\/rpm:(provides|requires)>/ { list = "" }
        NR == FNR { if (list ~ /provides/) theirs[$2]; next }
        list ~ /requires/ && $2 in theirs { sub(/ flags=.*\/>/, "/>") }
        list ~ /requires/ && $2 ~ /^\(/ {
            count = split($2, words, " ")
            rich = ""
            for (at = 1; at <= count; at++) {
                rich = rich (at > 1 ? " " : "") words[at]
                name = words[at]
                sub(/^\(+/, "", name)
                if (name in theirs && words[at + 1] ~ /^[&=]/) {
                    sub(/^[^)]*/, "", words[at += 2])
                    rich = rich words[at]
                }
            }
            $0 = "<rpm:entry name=\"" rich "\"/>"
        }
        { print }' <(zcat "$CENTOS/$2"/repodata/*primary.xml.gz) <(zcat "$1"/repodata/*primary.xml.gz) >primary.xml
    modifyrepo_c --no-compress --mdtype primary primary.xml "$1/repodata"
}

# with_dnf PYTHON: runs with `base` open on ./root. Only dnf's API resolves many requests without loading all anew.
with_dnf() {
    /usr/bin/python3 - <<END
import dnf, json, os
base = dnf.Base()
conf = base.conf
conf.installroot, conf.cachedir = os.path.abspath("root"), os.path.abspath("dnf-cache")
conf.best, conf.install_weak_deps, conf.module_platform_id = True, False, "platform:el9"
conf.substitutions["releasever"] = "9"
for name in "baseos", "appstream":
    base.repos.add_new_repo(name, conf, baseurl=["file://" + os.path.abspath(name)])
base.fill_sack()
$1
END
}

# There are no RPMs, so the base is made of empty packages with the dependencies of the real ones.
make_base() {
    cat {baseos,appstream}/repodata/*primary.xml requests | grep -oE '(entry name="|\[?, ?"|\["|[( ])/[^" )]*' |
        grep -o '/.*' | sort -u >paths
    printf '%s\n' 'Name: shelf' 'Version: 1' 'Release: 1' 'Summary: s' 'License: MIT' %description >base.spec
    with_dnf "
paths = set(open('paths').read().split())
for name in '''$BASE'''.split():
    base.install(name)
base.resolve()
for p in base.transaction.install_set:
    print(f'%package -n {p.name}\nSummary: s\nVersion: {p.version}\nRelease: {p.release}')
    print(f'Epoch: {p.epoch}' if p.epoch else '', 'BuildArch: noarch' if p.arch == 'noarch' else '', sep='\n')
    for tag in 'provides requires conflicts obsoletes recommends suggests'.split():
        print(*(f'{tag}: {item}' for item in getattr(p, tag)), sep='\n')
    print(*(f'provides: {path}' for path in paths.intersection(p.files)), sep='\n')
    print(f'%description -n {p.name}\n%files -n {p.name}')" >>base.spec
    rpmbuild -bb --quiet -D "_topdir $PWD/outside-top" -D "_rpmdir $PWD/base" base.spec >rpmbuild.log 2>&1 ||
        fail "$(tail rpmbuild.log)"
    own_dnf --quiet --setopt tsflags=justdb --setopt install_weak_deps=0 install base/*/*.rpm >dnf.log 2>&1 ||
        fail "$(tail dnf.log)"
    small_system_rpm base
    find base -name '*.rpm' -printf '%f\n' >manifest
}

# A line for each request: what `dnf builddep --allowerasing` installs, or "refused".
dnf_roots() {
    with_dnf '
for line in open("requests"):
    base.reset(goal=True)
    try:
        for wish in json.loads(line):
            selector = dnf.selector.Selector(base.sack).set(provides=wish)
            if wish.startswith("/") and not selector.matches():
                selector = dnf.selector.Selector(base.sack).set(file=wish)
            if not wish.startswith("(") and not selector.matches():
                raise dnf.exceptions.MarkingError(wish)
            base.goal.install(select=selector, optional=False)
        base.resolve(allow_erasing=True)
        print(*sorted(map(str, base.transaction.install_set)))
    except (dnf.exceptions.MarkingError, dnf.exceptions.DepsolveError):
        print("refused")'
}

# strata_root REQUEST: the same for one request.
strata_root() {
    local tags
    mapfile -t tags < <(jq -r '"BuildRequires: " + .[]' <<<"$1")
    spec request "${tags[@]}"
    strata_make -s show-root PACKAGE=request JSON=y BASE_REPO="$PWD/base" WORKER_MANIFEST="$PWD/manifest" \
        REPO_LIST="$PWD/baseos $PWD/appstream" >root.json 2>stderr || expect_in stderr '] Error 1'
    jq -r 'if .Problem then "refused" else [.Packages[] | select(.InBase | not) | .Package] | sort | join(" ") end' root.json
}

test_roots_equal_those_of_dnf() {
    [[ $(uname -m) == x86_64 ]] || skip "the metadata is that of x86_64"
    [[ -d $CENTOS ]] || skip "REFERENCE_DIR holds no reference data"
    local request ours theirs equal=0 refused=0 explained=0
    awk -v every="${EVERY:-12}" 'NR % every == 0' "$CENTOS/requests.jsonl" >requests
    copy_repository baseos appstream
    copy_repository appstream baseos
    make_base
    dnf_roots >answers
    while read -r request <&3 && read -r theirs <&4; do
        ours=$(strata_root "$request")
        if [[ $request == '["/usr/bin/gdb-add-index"]' ]]; then
            # The base has it. dnf tries to update that package, and Strata keeps it.
            expect_equal "$ours, $theirs" ', refused'
            explained=1
        elif [[ $ours != "$theirs" ]]; then
            echo "$request"
            diff <(tr ' ' '\n' <<<"$theirs") <(tr ' ' '\n' <<<"$ours") || true
        elif [[ $ours == refused ]]; then
            refused=$((refused + 1))
        else
            equal=$((equal + 1))
        fi
    done 3<requests 4<answers
    echo "$equal roots equal, $refused refused by both"
    expect_equal $((equal + refused + explained)) "$(wc -l <requests)"
    ((equal > refused))
}

run_tests "$@"
