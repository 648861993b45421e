# Two packages that require each other. rpm installs them together, so the graph joins them in one meta node.
Name:           greet-server
Version:        0.9
Release:        3%{?dist}
Summary:        Greets each name that it reads
License:        MIT
BuildArch:      noarch
Requires:       greeter >= 2
Requires:       %{name}-config = %{version}-%{release}

%description
Reads names from standard input and greets each.

%package config
Summary:        Default settings for greet-server
Requires:       %{name} = %{version}-%{release}

%description config
The settings that greet-server starts with.

%install
install -d %{buildroot}%{_bindir} %{buildroot}%{_sysconfdir}
cat > %{buildroot}%{_bindir}/greet-server <<'END'
#!/bin/sh
. %{_sysconfdir}/greet-server.conf
while read -r name; do greeter "${name:-$DEFAULT_NAME}"; done
END
chmod 755 %{buildroot}%{_bindir}/greet-server
echo 'DEFAULT_NAME=stranger' > %{buildroot}%{_sysconfdir}/greet-server.conf

%files
%{_bindir}/greet-server

%files config
%config(noreplace) %{_sysconfdir}/greet-server.conf
