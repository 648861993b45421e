Name:           phrases
Version:        1.0
Release:        1%{?dist}
Summary:        Polite phrases
License:        MIT
BuildArch:      noarch

%description
A greeting. Its text comes from the module's buildopts, and its folder from phrase-macros.

%install
mkdir -p %{buildroot}%{phrase_dir}
echo '%{greeting}' >%{buildroot}%{phrase_dir}/greeting

%files
%{phrase_dir}
