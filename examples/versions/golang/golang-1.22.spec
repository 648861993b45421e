Name:           golang
Version:        1.22.5
Release:        1%{?dist}
Summary:        A stand-in for a compiler, which only knows its version
License:        MIT
BuildArch:      noarch

%description
One of two versions of the same package in this tree.

%install
mkdir -p %{buildroot}%{_datadir}/golang-example
echo %{version} >%{buildroot}%{_datadir}/golang-example/VERSION

%files
%{_datadir}/golang-example
