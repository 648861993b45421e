#!/bin/bash
# Roots of random packages with scriptlets, against those that a plain `rpm -U` gives in a chroot.
# SUITES chooses the distribution, and SEEDS the packages.
# shellcheck disable=SC2016 # spec text is meant for rpm's shell
# shellcheck source=tests/distributions/lib.sh
source "$(dirname "$0")/../distributions/lib.sh"

package_count=16 probe_count=5

# add_idiom NUMBER KIND DEPENDENCY: adds to the caller's arrays tags, install, files and sections.
add_idiom() {
    local name=p$1 dependency=$3
    case $2 in
    user)
        tags+=('Requires(pre): passwd' "Provides: user($name) group($name)")
        files+=("%attr(4750,$name,$name) /usr/share/$name/payload")
        sections+=(%pre "/usr/sbin/useradd -r -U $name" %post "install -d -m 700 -o $name /var/lib/$name")
        ;;
    sysusers)
        tags+=('Requires(pre): passwd' "Provides: user($name) = $(printf 'u %-4s -\0' "$name" | base64)")
        ;;
    alternative)
        sections+=(%post "echo $((RANDOM % 50 + 100))$1 $name >>/var/lib/alternatives"
            'ln -sfn "$(sort -n /var/lib/alternatives | tail -n 1 | cut -d" " -f2)" /usr/share/best')
        ;;
    link)
        install+=("mkdir -p %{buildroot}/opt/$dependency-current; touch %{buildroot}/opt/$dependency-current/$name")
        files+=("/opt/$dependency-current/$name")
        ;;
    library)
        install+=("mkdir -p %{buildroot}/usr/lib/$name; touch %{buildroot}/usr/lib/$name/module")
        files+=("/usr/lib/$name")
        ;;
    rename) sections+=('%post -p <lua>' "os.rename('/usr/share/$dependency/old', '/usr/share/$dependency/moved')") ;;
    cleaner) sections+=(%post "rm -r /usr/share/$dependency/cache; mkdir /usr/share/$dependency/cache") ;;
    pretrans)
        sections+=('%pretrans -p <lua>' "local seen = io.open('/etc/$name.first', 'w')"
            "for _, name in ipairs(posix.dir('/usr/share')) do seen:write(name, '\\n') end seen:close()")
        ;;
    posttrans) sections+=(%posttrans "ls /usr/share/plugins >/etc/$name.cache") ;;
    transaction-trigger) sections+=('%transfiletriggerin -- /usr/share/plugins' "wc -l >>/etc/$name.runs") ;;
    file-trigger) sections+=('%filetriggerin -- /usr/share/plugins' "xargs -n 1 sh -c 'touch \$0.$name'") ;;
    trigger) sections+=("%triggerin -- p$((RANDOM % package_count))" "touch /etc/$name.triggered") ;;
    esac
}

# Each package requires up to two earlier ones. A quarter are large enough for a layer, and the first half are outside.
write_packages() {
    local kinds=(user sysusers alternative link library rename cleaner pretrans posttrans transaction-trigger file-trigger
        trigger alternative user library link) number other tags install files sections
    for ((number = 0; number < package_count; number++)); do
        other=$((number + RANDOM % (package_count - number)))
        tags=("${kinds[other]}")
        kinds[other]=${kinds[number]}
        kinds[number]=${tags[0]}
    done
    for ((number = 0; number < package_count; number++)); do
        tags=('AutoReqProv: no' 'Requires: system-release') sections=()
        install=('mkdir old cache ../plugins; touch old/file cache/stale ../plugins/%{name}')
        files=('/usr/share/plugins/%{name}')
        other=$((number > 0 ? RANDOM % number : 0))
        if ((number > 0)); then
            tags+=("Requires(pre): p$other")
            ((RANDOM % 3 > 0)) || tags+=("Recommends: p$((RANDOM % number))")
            add_idiom "$number" "${kinds[number]}" "p$other"
        fi
        ((RANDOM % 4 > 0)) || install+=("head -c $((9 + number))M /dev/zero >bulk")
        # A later package installs through this link. The trigger leaves %post to the idiom.
        sections+=('%triggerin -- filesystem' 'mkdir -p /opt; ln -s ../usr/share/%{name} /opt/%{name}-current')
        if ((number < package_count / 2)); then
            outside_rpm repo "p$number" "${tags[@]}" --install "${install[@]}" --files "${files[@]}" --sections "${sections[@]}"
        else
            spec "p$number" "${tags[@]}" --install "${install[@]}" --files "${files[@]}" --sections "${sections[@]}"
        fi
    done
}

# Lines that start with "exactly" also show what the order of unrelated packages decides: ids, and the order of lines.
write_lister() {
    cat >list <<'END'
export LC_ALL=C
cd /
list() {
    find . \( -path ./dev -o -path ./proc -o -path ./sys -o -path ./builddir -o -path ./tmp -o -path ./var/tmp -o -path ./rpms \
        -o -path ./run -o -path ./root -o -path ./var/lib/rpm -o -name aux-cache -o -name .pwd.lock \) -prune -o \
        ! -path . ! -path ./etc/hosts ! -path ./etc/mtab ! -path ./etc/machine-id "$@"
}
{
    list -printf '%p %y %m %u:%g %l\n'
    list -type f ! -path './etc/*' -printf '%p %s\n'
    list -type f \( -path './etc/*' -o -path './var/*' -o -path './opt/*' \) -print | while read -r file; do
        echo "exactly $file $(cksum <"$file")"
        case $file in
        *passwd- | *group- | *shadow-) ;;
        *passwd | *group | *shadow) echo "$file" $(cut -d: -f1 "$file" | sort) ;;
        *) echo "$file $(sort "$file" | cksum)" ;;
        esac
    done
    rpm -qa --qf 'package %{NAME}-%{VERSION}-%{RELEASE}.%{ARCH}.rpm %{SHA256HEADER}\n'
} | sort
END
}

# probe NAME [REQUIREMENTS]
probe() {
    spec "$1" 'Source: list' ${2:+"BuildRequires: $2"} --install 'bash %{SOURCE0} >payload'
    cp list "SPECS/$1"
}

# in_chroot FOLDER COMMAND...: with the RPMs of ./rpms in /rpms, and what mock mounts in it and in its /new.
in_chroot() {
    unshare --mount --net sh -ec '
        for root in "$0" "$0/new"; do
            [ -d "$root" ] || continue
            mkdir -p "$root/dev" "$root/proc" "$root/rpms"
            mount --rbind /dev "$root/dev"; mount --rbind /proc "$root/proc"; mount --bind rpms "$root/rpms"
        done
        exec env -i PATH=/usr/bin:/usr/sbin "$(command -v chroot)" "$0" "$@"' "$@"
}

# Puts into ./rpms the packages of the first listing that the second lacks, and sets RPMS to their paths in a chroot.
gather_rpms() {
    local name
    rm -rf rpms
    mkdir rpms
    RPMS=()
    for name in $(comm -23 <(sed -n /^package/p "$1") <(sed -n /^package/p "$2") | cut -d' ' -f2); do
        ln "$(find www/x86_64/os repo out -name "$name" -print -quit)" rpms
        RPMS+=("/rpms/$name")
    done
}

# plain_rpm FOLDER [OPTION...]: Debian's older rpm has to be persuaded to install.
plain_rpm() {
    local options=("${@:2}")
    ! in_chroot "$1" rpm --force-debian --version &>/dev/null || options+=(--force-debian)
    in_chroot "$1" rpm --nosignature --noplugins -U "${options[@]}" "${RPMS[@]}"
}

make_plain_base() {
    local file
    gather_rpms base.list /dev/null
    mkdir -p installer/new
    for file in rpms/*; do
        rpm2archive - <"$file" | tar -xzC installer
    done
    plain_rpm installer --root /new
    mv installer/new base
}

expect_same_as_plain() {
    diff <(grep -v ^exactly "$1") <(in_chroot "$2" bash <list | grep -v ^exactly) || fail "$1 differs from rpm's root"
}

check_roots() {
    local suite=$1 settings probes=() name number
    ((EUID == 0)) || skip "plain rpm needs root"
    serve_distribution "$suite"
    RANDOM=$2
    write_packages
    write_lister
    probe base
    for ((number = 0; number < probe_count; number++)); do
        probes+=("probe$number")
        name=
        for _ in {1..4}; do name+=" p$((RANDOM % package_count))"; done
        probe "probe$number" "$name"
    done
    settings=(TARGET_DISTRO="$PWD/$suite.distro" REPO_LIST="$PWD/repo" BUILD_USER=root SRPM_FILE_SIGNATURE_HANDLING=skip)
    for name in base "${probes[@]}"; do
        build "${settings[@]}" PACKAGE_BUILD_LIST="$name"
        payload_of "$name" >"$name.list"
    done

    make_plain_base
    expect_same_as_plain base.list base
    for name in "${probes[@]}"; do
        rm -rf plain
        cp -a base plain
        gather_rpms "$name.list" base.list
        plain_rpm plain
        expect_same_as_plain "$name.list" plain
    done

    rm -r build/roots/layers
    for name in $(printf '%s\n' "${probes[@]}" | tac); do
        build "${settings[@]}" PACKAGE_BUILD_LIST="$name" PACKAGE_REBUILD_LIST="$name"
        diff "$name.list" <(payload_of "$name") || fail "$name depends on the builds before it"
    done
}

for suite in ${SUITES:-trixie}; do
    for seed in ${SEEDS:-1}; do
        eval "test_random_roots_equal_those_of_plain_rpm_on_${suite}_with_seed_$seed() { check_roots $suite $seed; }"
    done
done
run_tests "$@"
