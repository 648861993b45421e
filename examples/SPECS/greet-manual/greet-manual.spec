# The version macros: this package always has greeter's version, and requires that very release.
Name:           greet-manual
Version:        %{azl_greeter_version}
Release:        1%{?dist}
Summary:        Manual for greeter
License:        MIT
BuildArch:      noarch
BuildRequires:  greeter
Requires:       greeter = %{azl_greeter_version}-%{azl_greeter_release}%{?dist}

%description
Shows what greeter prints, by running it.

%install
install -d %{buildroot}%{_datadir}/greet-manual
cat > %{buildroot}%{_datadir}/greet-manual/manual.txt <<END
greeter %{version}, with libgreet %{azl_libgreet_version}

    \$ greeter reader
    $(LD_LIBRARY_PATH=%{_prefix}/lib64:%{_prefix}/lib greeter reader)
END

%files
%{_datadir}/greet-manual
