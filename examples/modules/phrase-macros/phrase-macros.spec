Name:           phrase-macros
Version:        1.0
Release:        1%{?dist}
Summary:        RPM macros for packaging phrases
License:        MIT
BuildArch:      noarch

%description
Defines the folder in which phrases are kept.

%install
mkdir -p %{buildroot}%{_rpmmacrodir}
echo '%%phrase_dir %%{_datadir}/phrases' >%{buildroot}%{_rpmmacrodir}/macros.phrases

%files
%{_rpmmacrodir}/macros.phrases
