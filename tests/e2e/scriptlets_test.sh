#!/bin/bash
# What the scriptlets of a root's packages see and can do.
# shellcheck disable=SC2016 # spec text is meant for rpm's shell
# shellcheck source=tests/e2e/pipeline.sh
source "$(dirname "$0")/pipeline.sh"
# shellcheck source=tests/e2e/small_system.sh
source "$(dirname "$0")/small_system.sh"
# shellcheck source=tests/e2e/ordinary_user.sh
source "$(dirname "$0")/ordinary_user.sh"

large='head -c 9M /dev/zero >large'

# probe REQUIREMENTS COMMANDS: the spec "probe", whose payload is what the commands print.
probe() {
    spec probe ${1:+"BuildRequires: $1"} --install "set +x; (set +e; $2) >payload 2>&1 || :"
}

test_a_scriptlet_at_the_end_sees_the_whole_root_whatever_was_built_before() {
    outside_rpm repo index --install "$large" --sections %posttrans 'ls /usr/share/plugins >/etc/index'
    outside_rpm repo counter --install "$large" --sections '%transfiletriggerin -- /usr/share/plugins' 'echo run >>/etc/runs'
    outside_rpm repo early --install "$large" 'mkdir ../plugins; touch ../plugins/early' --files /usr/share/plugins/early
    spec late --install 'mkdir ../plugins; touch ../plugins/late' --files /usr/share/plugins/late
    spec first 'BuildRequires: index counter early'
    probe 'index counter early late' 'cat /etc/index /etc/runs'
    build REPO_LIST="$PWD/repo" PACKAGE_BUILD_LIST=first
    build REPO_LIST="$PWD/repo"
    expect_equal "$(payload_of probe | xargs)" "early late run"
}

test_a_pretrans_sees_no_package_of_its_root() {
    outside_rpm repo bulk --install "$large"
    spec watcher --sections '%pretrans -p <lua>' 'io.open("/etc/seen", "w"):write(tostring(posix.stat("/usr/share/bulk"))):close()'
    probe 'bulk watcher' 'cat /etc/seen'
    build REPO_LIST="$PWD/repo"
    expect_equal "$(payload_of probe)" nil
}

test_a_package_installs_through_a_link_that_a_scriptlet_made() {
    spec early --install "$large" --sections %post 'mkdir -p /opt; ln -s ../usr/share/early /opt/current'
    spec late 'Requires(pre): early' --install 'mkdir -p %{buildroot}/opt/current; touch %{buildroot}/opt/current/late' \
        --files /opt/current/late
    probe late 'readlink /opt/current; ls /usr/share/early'
    build
    expect_equal "$(payload_of probe | xargs)" "../usr/share/early large late payload"
}

test_a_scriptlet_finds_the_database_up_to_date() {
    local ask="mkdir -p /var/lib; rpm -q --qf '%%{NAME} ' %{name} >>/var/lib/answers"
    spec lua --sections '%post -p <lua>' "os.execute([[$ask]])"
    spec shell 'Requires(post): lua' --sections %post "$ask"
    probe shell 'cat /var/lib/answers'
    build
    expect_equal "$(payload_of probe | xargs)" "lua shell"
}

test_a_base_starts_empty_and_a_scriptlet_can_rename_its_folders() {
    small_system_rpm repo
    outside_rpm repo layout 'Requires: tools' --install 'mkdir -p %{buildroot}/proc %{buildroot}/run %{buildroot}/var/run' \
        --files '%dir /run' '%attr(555,root,root) /proc' '%ghost %dir /var/run' --sections '%pretrans -p <lua>' \
        'posix.mkdir("/var") posix.mkdir("/run") posix.symlink("../run", "/var/run")' \
        'io.open("/seen", "w"):write(tostring(posix.stat("/usr/bin")), "\n"):close()'
    outside_rpm repo guard 'Requires: layout' --install 'mkdir -p %{buildroot}/var/run/lock' --files '%dir /var/run/lock'
    outside_rpm repo kit 'Requires: guard' --install 'mkdir -p data/deep; echo old >data/deep/file'
    spec kit 'Version: 2' --install 'mkdir new; echo new >new/file; ln -s new data' --sections '%pretrans -p <lua>' \
        'assert(os.rename("/usr/share/kit/data", "/usr/share/kit/data.rpmmoved"))'
    probe 'kit >= 2' 'cat /seen /usr/share/kit/{data,data.rpmmoved/deep}/file; readlink /var/run; ls /run'
    become_ordinary_user
    build WORKER_PACKAGES=kit REPO_LIST="$PWD/repo"
    expect_equal "$(payload_of probe | xargs)" "nil new old ../run lock"
}

test_a_scriptlet_can_rename_a_folder_of_an_earlier_layer() {
    spec bulk --install "$large" 'mkdir -m 750 old; touch old/file'
    spec mover 'Requires(post): bulk' --sections %post "cd /usr/share/bulk; perl -e 'rename(qw(old/), qw(new)) or die \$!'"
    probe mover 'cd /usr/share/bulk; ls -A . new; stat -c %%a new'
    build
    expect_equal "$(payload_of probe | xargs)" ".: large new payload new: file 750"
}

test_owners_from_scriptlets_and_file_capabilities_are_kept() {
    spec service --install "$large" 'cp /usr/bin/true tool; cp tool owned' '%global _binaries_in_noarch_packages_terminate_build 0' \
        --files '%caps(cap_net_raw=ep) /usr/share/service/tool' '%caps(cap_net_raw=p) %attr(2755,root,service) /usr/share/service/owned' \
        --sections %pre 'useradd -U service' %post 'install -d -o service /var/lib/service'
    sed -i '1i AutoReqProv: no' SPECS/service/service.spec
    spec other 'Requires: service'
    probe other 'cd /usr/share/service; ./tool && stat -c "%%u %%g %%a" /var/lib/service owned; grep -c ^service: /etc/passwd
        python3 -c "import os; print(*(os.getxattr(f, \"security.capability\")[5] for f in (\"tool\", \"owned\")))"'
    grant_subordinate_ids
    become_ordinary_user
    for user in root mockbuild; do
        build BUILD_USER=$user
        expect_equal "$(payload_of probe | xargs)" "1000 0 755 0 1000 2755 1 32 32"
    done
    expect_equal "$(find build out ! -uid 65534)" ""
}

test_a_package_can_close_the_top_folder() {
    spec layout --files '%dir %attr(555,root,root) /'
    probe layout 'stat -c %%a /'
    become_ordinary_user
    build
    expect_equal "$(payload_of probe) $(ls build/roots/work)" "555 "
}

test_a_scriptlet_that_fails_or_hangs_fails_the_root() {
    spec a --sections '%pre' 'echo refusing; exit 1'
    spec b 'BuildRequires: a'
    build_fails 1
    expect_in stdout "Failed: b-1-1.src.rpm, in root" refusing
    spec a --sections '%post' 'echo waiting; sleep 600'
    build_fails 1 PACKAGE_BUILD_TIMEOUT=5s
    expect_in stdout "Failed: b-1-1.src.rpm, in root" "installing the packages timed out after 5 s" waiting
}

run_tests "$@"
