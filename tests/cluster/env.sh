# shellcheck shell=bash disable=SC2034
# Names, addresses and small functions that the other scripts here share.

SCRIPTS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
CHECKOUT=$(cd "$SCRIPTS/../.." && pwd)
CHECKOUT_ID=$(printf %s "$CHECKOUT" | sha256sum | cut -c1-6)

# Nodes mount their own /run, /var/lib and /var/log, so the cache must not lie below those.
export SIIT_CLUSTER_CACHE=${SIIT_CLUSTER_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/siit/cluster}
# Starts the name of every network namespace and cgroup of one cluster.
export SIIT_CLUSTER=${SIIT_CLUSTER:-siit-$CHECKOUT_ID}
[[ $SIIT_CLUSTER =~ ^[a-z0-9][a-z0-9-]*$ ]] || { echo "SIIT_CLUSTER may hold only a-z, 0-9 and -" >&2; exit 2; }
has_micromamba() { command -v micromamba >/dev/null; }
export SIIT_KUBERNETES=${SIIT_KUBERNETES:-$(has_micromamba && echo 1.34 || echo 1.20)}
[[ $SIIT_KUBERNETES =~ ^1\.(20|34)$ ]] || { echo "Kubernetes must be 1.20 or 1.34, not $SIIT_KUBERNETES" >&2; exit 2; }
export SIIT_PROXY_MODE=${SIIT_PROXY_MODE:-iptables}
BIN=$SIIT_CLUSTER_CACHE/kubernetes-$SIIT_KUBERNETES
ARCHIVES=$SIIT_CLUSTER_CACHE/archives
STATE=$SIIT_CLUSTER_CACHE/state/$SIIT_CLUSTER
PKI=$STATE/pki
WORK=$SIIT_CLUSTER_CACHE/checkouts/$CHECKOUT_ID

LAN=2001:db8:0:1
API_ADDRESS=$LAN::1
ROUTER_ADDRESS=$LAN::fe
POD_RANGE=2001:db8:100::/48
SERVICE_RANGE=2001:db8:200::/112
node_address() { echo "$LAN::1${1#node}"; }
node_pod_range() { echo "2001:db8:100:${1#node}::/64"; }

say() { printf '[%3ds] %s\n' "$SECONDS" "$*" >&2; }
fail() { echo "$*" >&2; exit 1; }

# wait_for SECONDS COMMAND...
wait_for() {
  local end=$((SECONDS + $1))
  shift
  until "$@" >/dev/null 2>&1; do
    ((SECONDS < end)) || { echo "timed out: $*" >&2; "$@"; return; }
    sleep 0.5
  done
}

# in_network HOST COMMAND...: only the host's network. No proxy can be reached from there.
in_network() {
  nsenter "--net=/run/netns/$SIIT_CLUSTER-$1" env -u https_proxy -u HTTPS_PROXY -u http_proxy -u HTTP_PROXY "${@:2}"
}

# describe_network HOST: its devices, routes and rules, apart from those of its pods.
describe_network() {
  # shellcheck disable=SC2016 # The inner shell expands it.
  in_network "$1" sh -c 'ip -brief link | cut -d" " -f1; for ip in -4 -6; do ip $ip route show table all; ip $ip rule; done' |
    grep -v veth | LC_ALL=C sort
}

# A machine is the control plane (cp) or a node: a process tree with namespaces of its own.
machine_init() {
  local pid
  read -r pid _ <"$STATE/$1/pid"
  tr -d ' ' <"/proc/$pid/task/$pid/children"
}

# The start time guards against a process id that has since been reused.
machine_runs() {
  local pid started
  [ -e "$STATE/$1/pid" ] && read -r pid started <"$STATE/$1/pid" &&
    [ "$(cut -d' ' -f22 "/proc/$pid/stat" 2>/dev/null)" = "$started" ]
}

in_machine() { nsenter -t "$(machine_init "$1")" -m -u -i -n -p -C "${@:2}"; }
nodes() { cat "$STATE/nodes"; }
kubectl() { in_network cp "$BIN/kubectl" --kubeconfig "$STATE/admin.conf" --cache-dir "$STATE/kubectl-cache" "$@"; }
helm() { in_network cp env KUBECACHEDIR="$STATE/kubectl-cache" "$BIN/helm" --kubeconfig "$STATE/admin.conf" "$@"; }
