# What Fedora and EL have and a repacked Debian lacks. With %%stream it gives only the package "tool", and for i686
# only the multilib library.
Name:           traits
Version:        %{?stream}%{!?stream:1}
Release:        1
Summary:        Traits of an RPM distribution
License:        MIT

%description

%if 0%{?stream}
%package -n tool
Summary:        Comes as the default stream 1, as stream 2, and as version 3 outside any module
%description -n tool
%files -n tool

%else
%package -n libtwo-devel
Summary:        Exists for two architectures, and has no ELF file to tell rpm so
%description -n libtwo-devel
%files -n libtwo-devel
/usr/include/two-%{_target_cpu}.h

%install
mkdir -p %{buildroot}/usr/include
cd %{buildroot}
touch usr/include/two-%{_target_cpu}.h
%ifnarch i686
mkdir -p etc/{rpm,profile.d} root usr/{bin,sbin,lib/rpm/test,lib64} var/{lib/daemonic,tmp} tmp
for name in bin sbin lib lib64; do
    ln -s usr/$name $name
done
ln -s bash usr/bin/sh
printf '%s\n' root:x:0:0:root:/root:/bin/bash nobody:x:65534:65534:nobody:/:/bin/false >etc/passwd
printf '%s\n' root:x:0: nobody:x:65534: >etc/group
echo 'for script in /etc/profile.d/*.sh; do . "$script"; done' >etc/profile
echo 'export FROM_PROFILE=y' >etc/profile.d/test.sh
printf '%s\n' ID=%{suite} VERSION_ID=1 >etc/os-release
cat >etc/rpm/macros.dist <<'END'
%%dist .%{suite}
%%_dbpath /var/lib/rpm
%%build_cflags -O2 -specs=/usr/lib/rpm/test/plugin.specs
END
printf '%s\n' '*cc1:' '+ -DHAS_PLUGIN' >usr/lib/rpm/test/plugin.specs
echo private >var/lib/daemonic/state

%package -n filesystem
Summary:        Folders that not even their owner may write to
Requires:       setup
%description -n filesystem
%files -n filesystem
%dir %attr(555,root,root) /
%dir %attr(555,root,root) /usr/bin
%dir %attr(555,root,root) /usr/sbin
%dir %attr(555,root,root) /usr/lib
%dir %attr(555,root,root) /usr/lib64
%dir %attr(550,root,root) /root
%dir %attr(1777,root,root) /tmp
%dir %attr(1777,root,root) /var/tmp
/bin
/sbin
/lib
/lib64

%package -n setup
Summary:        Accounts and the login profile
BuildArch:      noarch
%description -n setup
%files -n setup
%config(noreplace) /etc/passwd
%config(noreplace) /etc/group
/etc/profile
/etc/profile.d

%package -n system-release
Summary:        The shell, a scriptlet and a file trigger
BuildArch:      noarch
Provides:       /bin/sh
Requires:       bash coreutils libc-bin mawk
%description -n system-release
%posttrans -n system-release
ln -sf mawk /usr/bin/awk
%transfiletriggerin -n system-release -- /usr/lib
/usr/sbin/ldconfig
echo "$(wc -l) files" >>/var/lib/triggered
%files -n system-release
/etc/os-release
/usr/bin/sh

%package -n rpm-config
Summary:        Compiler flags that need a plug-in, as those of redhat-rpm-config do
BuildArch:      noarch
Requires:       (gcc-plugin if gcc)
%description -n rpm-config
%files -n rpm-config
/etc/rpm/macros.dist

%package -n gcc-plugin
Summary:        What the compiler flags need
Requires:       gcc libc6-dev
%description -n gcc-plugin
%post -n gcc-plugin
ln -sf gcc /usr/bin/cc
%files -n gcc-plugin
/usr/lib/rpm/test

%package -n daemonic
Summary:        Has a user of its own, from sysusers where rpm knows them
Requires(pre):  passwd
%if %{has_sysusers}
# "u daemonic -", as rpm's generator encodes it.
Provides:       user(daemonic) = dSBkYWVtb25pYyAt
Provides:       group(daemonic)
%endif
%description -n daemonic
%if !%{has_sysusers}
%pre -n daemonic
/usr/sbin/useradd --system --user-group daemonic
%endif
%files -n daemonic
%attr(600,daemonic,daemonic) /var/lib/daemonic/state
%endif
%endif
