# A C library with a -devel package. Nothing here says that it provides pkgconfig(greet) or libgreet.so.1:
# rpm finds those when it packs the files, and Strata learns of them from the built RPMs.
Name:           libgreet
Version:        1.2.0
Release:        1%{?dist}
Summary:        Library that composes greetings
License:        MIT
Source0:        greet.c
Source1:        greet.h
BuildRequires:  gcc

%description
Composes a greeting from a phrase and a name.

%package devel
Summary:        Header and pkg-config file for libgreet
Requires:       %{name}%{?_isa} = %{version}-%{release}

%description devel
What a program needs in order to link libgreet.

%prep
%setup -q -c -T
cp %{SOURCE0} %{SOURCE1} .

%build
gcc -O2 -fPIC -shared -Wl,-soname,libgreet.so.1 -o libgreet.so.1 greet.c

%install
install -D -m 755 libgreet.so.1 %{buildroot}%{_libdir}/libgreet.so.1
ln -s libgreet.so.1 %{buildroot}%{_libdir}/libgreet.so
install -D -m 644 greet.h %{buildroot}%{_includedir}/greet.h
# Debian's pkg-config does not search %%{_libdir}, but every system's searches this folder.
install -d %{buildroot}%{_datadir}/pkgconfig
cat > %{buildroot}%{_datadir}/pkgconfig/greet.pc <<END
Name: greet
Description: %{summary}
Version: %{version}
Libs: -L%{_libdir} -lgreet
END

%files
%{_libdir}/libgreet.so.1

%files devel
%{_includedir}/greet.h
%{_libdir}/libgreet.so
%{_datadir}/pkgconfig/greet.pc
