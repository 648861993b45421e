Name:           greeter
Version:        1.0
Release:        1%{?dist}
Summary:        A program that greets
License:        MIT
BuildArch:      noarch
Source0:        greeter.in
BuildRequires:  phrases
Requires:       phrases
# The example's platforms have no packages, so nothing could provide /bin/sh in an empty install root.
AutoReq:        no

%description
Prints the greeting of the phrasebook module.

%build
sed "s/@GREETING@/$(cat %{_datadir}/phrases/greeting)/" %{SOURCE0} >greeter

%install
install -D -m 755 greeter %{buildroot}%{_bindir}/greeter

%files
%{_bindir}/greeter
