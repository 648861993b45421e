# Data for every architecture. greet-phrases.signatures.json pins the source's SHA-256; after editing phrases.txt,
# build once with SRPM_FILE_SIGNATURE_HANDLING=update.
Name:           greet-phrases
Version:        2026.1
Release:        1%{?dist}
Summary:        Greetings in several languages
License:        MIT
BuildArch:      noarch
Source0:        phrases.txt

%description
One greeting per language.

%install
install -D -m 644 %{SOURCE0} %{buildroot}%{_datadir}/greet-phrases/phrases.txt

%files
%{_datadir}/greet-phrases
