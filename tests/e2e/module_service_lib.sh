# shellcheck shell=bash
# Shared by the tests of modulebuilder serve.

# write_config [LINE...]: users "owner", "other" and "admin", whose tokens are their names with "-token".
write_config() {
    mkdir -p git/modules git/rpms uploads
    cat >config.yaml <<EOF
users:
  - {name: owner, token: owner-token, groups: [packagers]}
  - {name: other, token_sha256: $(printf other-token | sha256sum | cut -d' ' -f1), groups: [packagers]}
  - {name: admin, token: admin-token, groups: [admins]}
admin_groups: [admins]
scmurls: ["file://$PWD/git/modules/"]
rpms_default_repository: "file://$PWD/git/rpms/"
EOF
    printf '%s\n' "$@" >>config.yaml
}

# Sets $api and $service, its process id.
# shellcheck disable=SC2120 # the options are optional
start_service() {
    rm -f address
    modulebuilder serve --config config.yaml --port 0 "$@" >address 2>>service.log &
    service=$!
    at_exit "kill $service 2>/dev/null; wait $service; tail -n 20 service.log"
    wait_until has_started
    api=$(cat address)
}

has_started() {
    kill -0 "$service" || fail "the service has ended"
    [[ -s address ]]
}

# call STATUS USER METHOD PATH [CURL OPTION...]: leaves the answer in the file `answer`. USER "-" sends no token.
call() {
    local token=() status
    [[ $2 == - ]] || token=(-H "Authorization: Bearer $2-token")
    status=$(curl -sS -g --noproxy '*' -o answer -w '%{http_code}' -X "$3" "${token[@]}" "${@:5}" "$api$4")
    [[ $status == "$1" ]] || fail "line ${BASH_LINENO[0]}: $3 $4 gave $status, not $1: $(cat answer)"
    ((status < 400)) || expect_equal "$(jq -c '[keys, .status]' answer)" "[[\"error\",\"message\",\"status\"],$status]"
}

# get PATH FILTER
get() {
    call 200 - GET "$1"
    jq -cr "$2" answer
}

is_in_state() {
    local state
    state=$(get "module-builds/$1" .state_name)
    [[ $state != failed || $2 == failed ]] || fail "build $1 failed: $(cat answer)"
    [[ $state == "$2" ]]
}

# push_module NAME [LINE...]: commits a module of the stream main, and sets $from_git to the JSON that submits it.
push_module() {
    mkdir -p "git/modules/$1"
    modulemd "$1" main "${@:2}" >"git/modules/$1/$1.yaml"
    commit_all "git/modules/$1"
    local commit
    commit=$(git -C "git/modules/$1" rev-parse HEAD)
    # shellcheck disable=SC2034 # the tests use it
    from_git="\"scmurl\": \"file://$PWD/git/modules/$1?#$commit\", \"branch\": \"main\""
}
