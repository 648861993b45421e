# shellcheck shell=bash
# Serves what `make` in this folder makes, as Fedora and AlmaLinux are served.
# shellcheck disable=SC2016 # spec text is meant for rpm's shell

# shellcheck source=tests/e2e/resolution.sh
source "$(dirname "${BASH_SOURCE[0]}")/../e2e/resolution.sh"
# shellcheck source=tests/e2e/server.sh
source "$ROOT/tests/e2e/server.sh"
# shellcheck source=tests/e2e/ordinary_user.sh
source "$ROOT/tests/e2e/ordinary_user.sh"

# serve_distribution SUITE [DEBIAN_ARCH RPM_ARCH]: writes SUITE.distro.
serve_distribution() {
    local made arch=${3:-x86_64}
    [[ $(uname -m) == x86_64 && -e /etc/debian_version ]] || skip "it is made with Debian's tools for x86_64"
    made=$("$ROOT/tests/distributions/make" "$@" 2>make.log) || fail "$(tail -n 30 make.log)"
    serve "$PWD/www"
    cp -r "$made" "www/$arch"
    cat >"www/$arch/metalink" <<END
<metalink version="3.0" xmlns="http://www.metalinker.org/"><files><file name="repomd.xml">
  <verification><hash type="sha256">$(sha256sum <"$made/os/repodata/repomd.xml" | cut -c 1-64)</hash></verification>
  <resources>
    <url protocol="http" preference="100">$URL/stale/repodata/repomd.xml</url>
    <url protocol="http" preference="99">$URL/$arch/os/repodata/repomd.xml</url>
  </resources>
</file></files></metalink>
END
    echo "$URL/\$basearch/modular/" >www/mirrorlist
    cat >"$1.distro" <<END
[distribution]
format = 1
packages = @buildsys-build
build_user = mockbuild
check = gate

[key test]
url = $URL/\$basearch/key.asc
fingerprint = $(<"$made/fingerprint")

[os]
metalink = $URL/\$basearch/metalink
gpgkey = test

[modular]
mirrorlist = $URL/mirrorlist
gpgkey = test
END
}

# A C library, and a program that needs it and runs in its tests. Neither compiles without the flags' plug-in.
write_library_and_program() {
    mkdir -p SPECS/{greet,hello}
    echo 'const char* greeting(void) { return HAS_PLUGIN ? "hello" : ""; }' >SPECS/greet/greet.c
    printf '%s\n' '#include <stdio.h>' 'const char* greeting(void);' 'int main(void) { puts(greeting()); }' >SPECS/hello/hello.c
    local head=('Version: 1' 'Release: 1%{?dist}' 'Summary: Test' 'License: MIT' 'Source: %{name}.c' 'BuildRequires: gcc'
        '%global debug_package %{nil}')
    printf '%s\n' 'Name: greet' "${head[@]}" %description %build \
        'cc %{build_cflags} -shared -fPIC -Wl,-soname,libgreet.so.1 -o libgreet.so.1 %{SOURCE0}' %install \
        'install -D libgreet.so.1 %{buildroot}/usr/lib/libgreet.so.1' %files /usr/lib/libgreet.so.1 >SPECS/greet/greet.spec
    printf '%s\n' 'Name: hello' "${head[@]}" 'BuildRequires: libgreet.so.1()(64bit)' %description %build \
        'cc %{build_cflags} -o hello %{SOURCE0} -l:libgreet.so.1' %install 'install -D hello %{buildroot}/usr/bin/hello' \
        %check 'test "$(./hello)" = hello' %files /usr/bin/hello >SPECS/hello/hello.spec
}
