#!/bin/bash
# The service's events reach a real RabbitMQ, also those from while the broker or the service was down.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/e2e/module_lib.sh
source "$(dirname "$0")/../e2e/module_lib.sh"
# shellcheck source=tests/e2e/module_service_lib.sh
source "$(dirname "$0")/../e2e/module_service_lib.sh"

RABBITMQ=/usr/lib/rabbitmq/bin/rabbitmq-server

# A broker of our own, on loopback, with a lasting queue for the topic. Only messages with the schema and the
# severity that fedora-messaging requires reach it.
configure_broker() {
    amqp_port=$(free_port)
    mkdir broker
    cat >broker/rabbitmq.conf <<EOF
listeners.tcp.1 = 127.0.0.1:$amqp_port
load_definitions = $PWD/broker/definitions.json
EOF
    cat >broker/definitions.json <<'EOF'
{"vhosts": [{"name": "/"}],
 "users": [{"name": "test", "password": "broker-secret", "tags": ""}],
 "permissions": [{"user": "test", "vhost": "/", "configure": ".*", "write": ".*", "read": ".*"}],
 "queues": [{"name": "changes", "vhost": "/", "durable": true, "auto_delete": false, "arguments": {}}],
 "bindings": [{"source": "amq.topic", "vhost": "/", "destination": "amq.headers", "destination_type": "exchange",
               "routing_key": "org.fedoraproject.prod.mbs.module.state.change", "arguments": {}},
              {"source": "amq.headers", "vhost": "/", "destination": "changes", "destination_type": "queue",
               "routing_key": "", "arguments": {"x-match": "all", "fedora_messaging_schema": "base.message",
                                                "fedora_messaging_severity": 20}}]}
EOF
    echo "[]." >broker/plugins
    broker_url=amqp://test:broker-secret@127.0.0.1:$amqp_port
    export ERL_EPMD_PORT ERL_EPMD_ADDRESS=127.0.0.1
    ERL_EPMD_PORT=$(free_port)
    epmd &
    at_exit "kill $!"
}

start_broker() {
    rm -f broker/pid
    HOME=$PWD/broker RABBITMQ_CONF_ENV_FILE=/dev/null RABBITMQ_CONFIG_FILE=$PWD/broker/rabbitmq.conf \
        RABBITMQ_MNESIA_BASE=$PWD/broker/data RABBITMQ_LOG_BASE=$PWD/broker/log RABBITMQ_PID_FILE=$PWD/broker/pid \
        RABBITMQ_ENABLED_PLUGINS_FILE=$PWD/broker/plugins RABBITMQ_NODENAME=strata-test@localhost \
        RABBITMQ_DIST_PORT=$(free_port) \
        RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS="+S 1 -kernel inet_dist_use_interface {127,0,0,1}" \
        "$RABBITMQ" >>broker/output 2>&1 &
    broker=$!
    at_exit "kill $broker 2>/dev/null; wait $broker"
    wait_until broker_listens
}

broker_listens() {
    kill -0 "$broker" || fail "the broker has ended: $(tail broker/output)"
    (: <"/dev/tcp/127.0.0.1/$amqp_port") 2>/dev/null
}

has_sent() {
    call 200 - GET monitor/metrics
    grep -qx "messaging_tx_sent_ok_total $1" answer
}

test_events_outlast_an_outage_of_the_broker_and_of_the_service() {
    [[ -x $RABBITMQ ]] || skip "RabbitMQ is not installed"
    configure_broker
    start_broker
    platform f29 | import_stdin
    write_config "amqp: {url: '$broker_url'}"
    start_service
    push_module app "$(needs 'platform: [f29]')"
    call 201 owner POST module-builds/ -d "{$from_git}"
    wait_until has_sent 6

    kill "$(cat broker/pid)"
    wait "$broker" || true
    # amqp-get shows no headers, but the broker has stored them.
    grep -rqaE 'sent-at.{5}[0-9-]{10}T[0-9:]{8}\+00:00' broker/data || fail "no message has sent-at"
    push_module app "$(needs 'platform: [f29]')"
    call 201 owner POST module-builds/ -d "{$from_git}"
    wait_until is_in_state 3 ready
    wait_until grep -q "cannot connect" service.log
    kill -KILL "$service"
    wait "$service" || true
    start_service
    has_sent 6
    start_broker
    wait_until has_sent 11

    while amqp-get --url "$broker_url" --queue changes; do :; done >received
    expect_equal "$(jq -r '"\(.id):\(.state_name)"' received | uniq | xargs)" \
        "1:ready 2:init 2:wait 2:build 2:done 2:ready 3:init 3:wait 3:build 3:done 3:ready"
    expect_not_in service.log broker-secret
}

run_tests "$@"
