#!/bin/bash
# up.sh [NODES]: starts a cluster of 0 to 9 nodes, after clearing away any that has the same name.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/env.sh"
. "$SCRIPTS/credentials.sh"
. "$SCRIPTS/network.sh"
. "$SCRIPTS/images.sh"

count=${1:-3}
[[ $count =~ ^[0-9]$ ]] || fail "NODES must be 0 to 9"
[ "$(id -u)" = 0 ] || fail "the test cluster needs root"
[ "$count" = 0 ] || [ -d /sys/fs/cgroup/memory ] || fail "the nodes need cgroup v1: boot with systemd.unified_cgroup_hierarchy=0"

# A child of the caller's own cgroup in each v1 hierarchy, so that the caller's limits still hold.
enter_cgroups() {
  local controller path group file
  while IFS=: read -r _ controller path; do
    [ -n "$controller" ] || continue
    group=/sys/fs/cgroup/${controller#name=}${path%/}/$SIIT_CLUSTER-$1
    echo "$group" >>"$STATE/cgroups"
    mkdir -p "$group"
    if [ "$controller" = cpuset ]; then
      for file in cpus mems; do cat "$group/../cpuset.$file" >"$group/cpuset.$file"; done
    fi
    echo "$BASHPID" >"$group/cgroup.procs"
  done <<<"$(cat /proc/self/cgroup)"
}

# start_machine NAME SCRIPT: the script is process 1, and the kernel ends the whole machine with it.
start_machine() {
  mkdir -p "$STATE/$1"
  (
    [ "$1" = cp ] || enter_cgroups "$1"
    self=$BASHPID
    echo "$self $(cut -d' ' -f22 "/proc/$self/stat")" >"$STATE/$1/pid"
    exec setsid ip netns exec "$SIIT_CLUSTER-$1" env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME="$STATE/$1" \
      SIIT_CLUSTER_CACHE="$SIIT_CLUSTER_CACHE" SIIT_CLUSTER="$SIIT_CLUSTER" \
      SIIT_KUBERNETES="$SIIT_KUBERNETES" SIIT_PROXY_MODE="$SIIT_PROXY_MODE" \
      unshare --mount --uts --ipc --cgroup --pid --fork --kill-child --mount-proc "$SCRIPTS/$2" "$1"
  ) </dev/null >"$STATE/$1/machine.log" 2>&1 &
}

"$SCRIPTS/install-tools.sh"
"$SCRIPTS/down.sh"
rm -rf "$STATE"
mkdir -p "$PKI"
chmod 700 "$STATE"
seq -f 'node%g' "$count" >"$STATE/nodes"
: >"$STATE/images"

make_credentials
make_network
start_machine cp control-plane.sh
[ "$count" = 0 ] || build_test_images
for node in $(nodes); do start_machine "$node" node.sh; done
wait_for 300 kubectl get --raw /readyz
say "API server ready"
touch "$STATE/api-ready"

# kubelet must register itself: 1.20 panics on a Node made in advance.
for node in $(nodes); do
  wait_for 300 kubectl patch node "$node" -p "{\"spec\":{\"podCIDR\":\"$(node_pod_range "$node")\"}}"
done
wait_for 300 kubectl get serviceaccount default
[ "$count" = 0 ] || kubectl wait --for=condition=Ready node --all --timeout=300s >/dev/null
for node in $(nodes); do describe_network "$node" >"$STATE/$node/network"; done
echo "$SIIT_KUBERNETES $SIIT_PROXY_MODE" >"$STATE/ready"
say "cluster $SIIT_CLUSTER is up; its logs are in $STATE"
