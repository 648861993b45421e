Name:           app
Version:        1.0
Release:        1%{?dist}
Summary:        Records the golang that it was built with
License:        MIT
BuildArch:      noarch
BuildRequires:  golang

%description
One of three versions of the same package in this tree.

%install
install -D -m 644 %{_datadir}/golang-example/VERSION %{buildroot}%{_datadir}/app/built-with

%files
%{_datadir}/app
