# A program that finds its library through pkg-config. Its root holds libgreet-devel and libgreet, and no other
# package of this tree.
Name:           greeter
Version:        2.0
Release:        1%{?dist}
Summary:        Prints a greeting
License:        MIT
Source0:        greeter.c
BuildRequires:  gcc
BuildRequires:  pkgconfig(greet) >= 1.2

%description
Greets whoever is named on the command line.

%prep
%setup -q -c -T
cp %{SOURCE0} .

%build
gcc -O2 -o greeter greeter.c $(pkg-config --cflags --libs greet)

%install
install -D -m 755 greeter %{buildroot}%{_bindir}/greeter

# Runs with RUN_CHECK=y, as a job of its own that holds no other build up.
%check
test "$(LD_LIBRARY_PATH=%{_libdir} ./greeter Strata)" = "Hello, Strata!"

%files
%{_bindir}/greeter
