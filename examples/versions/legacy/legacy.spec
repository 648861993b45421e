Name:           legacy
Version:        0.9
Release:        1%{?dist}
Summary:        An old helper that only app 2.0 needs
License:        MIT
BuildArch:      noarch

%description
The package that REQUEST='!legacy' keeps out.

%files
