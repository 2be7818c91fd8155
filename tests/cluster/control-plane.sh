#!/bin/bash
# Process 1 of the control plane.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/env.sh"
. "$SCRIPTS/machine.sh"

no_ports=(--secure-port 0)
[ "$SIIT_KUBERNETES" != 1.20 ] || no_ports+=(--port 0)

start etcd etcd --data-dir "$FILES/etcd" --logger zap \
  --listen-client-urls 'http://[::1]:2379' --advertise-client-urls 'http://[::1]:2379' \
  --listen-peer-urls 'http://[::1]:2380' --initial-advertise-peer-urls 'http://[::1]:2380' \
  --initial-cluster 'default=http://[::1]:2380'
start apiserver "$SCRIPTS/api-server.sh"
wait_for 300 test -e "$STATE/api-ready"
# A busy machine must not make its nodes look dead.
start controller-manager "$BIN/kube-controller-manager" --kubeconfig "$STATE/controller-manager.conf" \
  --leader-elect=false "${no_ports[@]}" --use-service-account-credentials --node-monitor-grace-period 5m \
  --service-account-private-key-file "$PKI/service-accounts.key" --root-ca-file "$PKI/ca.crt" \
  --flex-volume-plugin-dir "$FILES/flex" --kube-api-qps 200 --kube-api-burst 300
start scheduler "$BIN/kube-scheduler" --kubeconfig "$STATE/scheduler.conf" --leader-elect=false "${no_ports[@]}"
stay_up
