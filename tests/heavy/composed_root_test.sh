#!/bin/bash
# Roots that are composed from the store, against those that a plain `rpm -U` gives. SUITES chooses the distribution.
# shellcheck disable=SC2016 # spec text is meant for rpm's shell
# shellcheck source=tests/distributions/lib.sh
source "$(dirname "$0")/../distributions/lib.sh"

# Packages whose installation is more than their files.
write_packages() {
    spec watcher --sections '%triggerin -- late' 'echo trigger $1 $2 >>/var/lib/events' \
        '%filetriggerin -- /usr/share/late' 'sort >>/var/lib/events'
    spec late 'Requires: watcher' --install 'ln payload twin; ln -s payload link; mkdir -m 555 closed; mkdir %{buildroot}/lib' \
        'echo through a link >%{buildroot}/lib/late' 'touch ghost' --files '%ghost /usr/share/late/ghost' \
        '%attr(0,root,root) /lib/late' --sections '%post' 'touch /usr/share/late/made'
    spec editor --sections '%post' 'echo edited >>/usr/share/editor/payload' 'install -d -m 700 /usr/share/tenant/home'
    spec tenant 'Requires(pre): editor' --install 'mkdir -m 750 home'
    spec newcomer --sections '%pre' 'test -e /usr/share/newcomer || echo first time >>/var/lib/events'
    spec redirected --install 'mkdir %{buildroot}/usr/alias; touch %{buildroot}/usr/alias/file' --files /usr/alias/file \
        --sections '%pretrans -p <lua>' 'posix.mkdir("/usr/real"); posix.symlink("real", "/usr/alias")'
    spec oddities --install 'mkfifo pipe; touch "with space" ü setuid; chmod 4755 setuid; mkdir -m 1777 sticky; ln -s /no dangling'
    spec settings --install 'mkdir -p %{buildroot}/etc' 'echo theirs >%{buildroot}/etc/hosts' --files '%config(noreplace) /etc/hosts'
    write_askers
    spec successor 'Obsoletes: cpio' 'Provides: cpio'
    # Its list has each entry's type, mode, content and, where it is a package's, time; then the database.
    spec lister 'BuildRequires: gcc python3 daemonic late tenant newcomer redirected oddities' \
        'BuildRequires: settings successor asker-shell' --install 'set +x; {' \
        'find /etc /usr /var /lib -path /var/tmp -prune -o -path "/var/lib/rpm/*" -o -printf "%%p %%y %%m %%l\n" | sort' \
        'find /etc /usr /var -path /var/tmp -prune -o -type f ! -path "/var/lib/rpm/*" ! -name "*shadow*" ! -name aux-cache -print0 | sort -z | xargs -0 sha256sum' \
        'rpm -qa --qf "%%{NEVRA} %%{SHA256HEADER}\n[%%{FILENAMES} %%{FILESTATES} %%{FILEFLAGS}\n]" | sort' \
        'rpm -Va --nouser --nogroup | sort' '} >payload 2>&1'
}

check_composition() {
    local settings=(TARGET_DISTRO="$PWD/$1.distro" BUILD_USER=root)
    serve_distribution "$1"
    write_packages
    become_ordinary_user
    build "${settings[@]}"
    payload_of lister >composed
    expect_in composed /usr/share/late/made /etc/hosts.rpmnew /usr/bin/cc '/usr/share/tenant/home d 750' /usr/real/file
    expect_not_in <(cat build/roots/layers/*/root.log) 'unpacked anew'
    [[ $(find build/roots/layers/*/files -name 'gcc*' -links +1) ]] || fail "no root was composed"
    # Where the base's rpm may leave files out, every root is installed plainly.
    echo '1|||' | tee build/roots/bases/*/left-out.txt >/dev/null
    chmod -R u+rwX build/roots/layers
    rm -r build/roots/layers
    build "${settings[@]}" PACKAGE_REBUILD_LIST=lister
    expect_equal "$(find build/roots/layers -maxdepth 2 -name files)" ""
    diff composed <(payload_of lister)
}

for suite in ${SUITES:-trixie}; do
    eval "test_a_composed_root_equals_a_plain_one_on_$suite() { check_composition $suite; }"
done
run_tests "$@"
