#!/bin/bash
# 20 specs that compile a C++ program and test it, with RUN_CHECK=y, beside `rpmbuild -ba` with tests.
# shellcheck source=scripts/bench/lib.sh
source "$(dirname "$0")/lib.sh"

for number in {1..20}; do
    mkdir -p "$SCRATCH/tree/SPECS/p$number"
    cat >"$SCRATCH/tree/SPECS/p$number/p$number.spec" <<END
Name: p$number
Version: 1
Release: 1
Summary: Generated
License: MIT
%description
Generated.
%prep
%setup -c -T
printf '%s\n' '#include <regex>' 'int main(int, char** all) { return !std::regex_match(all[1], std::regex("p[0-9]+")); }' >main.cpp
%build
g++ -O1 -o %{name} main.cpp
%install
install -D %{name} %{buildroot}/usr/bin/%{name}
%check
./%{name} %{name}
%files
/usr/bin/%{name}
END
done

bare() {
    printf '%s\0' "$SCRATCH"/tree/SPECS/*/*.spec | xargs -0 -n 1 -P "$(nproc)" rpmbuild -ba --nodeps -D "_topdir $SCRATCH/top"
}

report "20 compiled specs with RUN_CHECK=y" "$(seconds_of pipeline tree build-packages RUN_CHECK=y)" "$(seconds_of bare)" "<=1.15"
