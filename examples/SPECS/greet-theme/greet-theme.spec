# Rich dependencies. No spec makes greet-phrases-extra, and none needs to: one side of an "or" is enough.
Name:           greet-theme
Version:        1.0
Release:        1%{?dist}
Summary:        Greetings in capitals
License:        MIT
BuildArch:      noarch
BuildRequires:  (greet-phrases or greet-phrases-extra)
Requires:       (greeter >= 2 with greeter < 3)

%description
The phrases of greet-phrases, louder.

%install
install -d %{buildroot}%{_datadir}/greet-theme
tr a-z A-Z < %{_datadir}/greet-phrases/phrases.txt > %{buildroot}%{_datadir}/greet-theme/phrases.txt

%files
%{_datadir}/greet-theme
