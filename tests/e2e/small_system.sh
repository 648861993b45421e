# shellcheck shell=bash
# Makes hermetic bases from this machine's shell, rpm and tools.

# small_system FOLDER: the least that rpmbuild needs, with a merged /usr.
small_system() {
    local root=$1 name programs=()
    mkdir -p "$root"/usr/{bin,lib,lib64,share} "$root"/etc
    for name in bin lib lib64; do
        ln -s "usr/$name" "$root/$name"
    done
    for name in bash rpm rpmbuild rpmspec basename cat chmod cp cut diff dirname env file find grep gzip head install ln \
        ls mkdir mktemp mv readlink rm sed sleep sort touch tr uname xargs; do
        programs+=("$(type -P "$name")")
        cp -L "${programs[-1]}" "$root/usr/bin/$name"
    done
    ln -s bash "$root/usr/bin/sh"
    cp -rL /usr/lib/rpm "$root/usr/lib/"
    ldd "${programs[@]}" /usr/lib/rpm/{elfdeps,rpmuncompress} | grep -o '/[^ :]*\.so[^ :]*' | sort -u |
        while read -r name; do
            install -D -m 755 "$name" "$root/usr/${name#/usr/}"
        done
    install -D -m 644 /usr/share/misc/magic.mgc "$root/usr/share/misc/magic.mgc"
    # The policy scripts want binutils and Perl, which packages of text can do without.
    mkdir "$root/etc/rpm"
    echo '%__os_install_post %{nil}' >"$root/etc/rpm/macros.small"
    printf 'root:x:0:0::/root:/bin/sh\n' >"$root/etc/passwd"
    printf 'root:x:0:\n' >"$root/etc/group"
}

# small_system_rpm FOLDER [TAG...]: the same as the package "tools", for tests that have sourced pipeline.sh.
small_system_rpm() {
    small_system system
    outside_rpm "$1" tools 'AutoReqProv: no' '%global _binaries_in_noarch_packages_terminate_build 0' \
        '%global _build_id_links none' '%global _binary_payload w.ufdio' 'Provides: /bin/sh' "${@:2}" \
        --install "cp -a $PWD/system/. %{buildroot}" --files /bin /lib /lib64 /etc /usr/bin /usr/lib /usr/lib64 /usr/share/misc
}
