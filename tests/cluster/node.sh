#!/bin/bash
# Process 1 of a node.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/env.sh"
. "$SCRIPTS/machine.sh"

# The usual host paths work for hostPath volumes, and nothing lands on the real machine.
mount_own_files() {
  local folder
  mount -t tmpfs tmpfs /run
  for folder in var/lib var/log; do
    mkdir -p "$FILES/$folder"
    mount --bind "$FILES/$folder" "/$folder"
  done
  for folder in etc opt; do
    mkdir -p "$FILES/$folder" "$FILES/work/$folder"
    mount -t overlay overlay -o "lowerdir=/$folder,upperdir=$FILES/$folder,workdir=$FILES/work/$folder" "/$folder"
  done
  rm -f /etc/resolv.conf /etc/hosts /etc/machine-id
  : >/etc/resolv.conf
  echo "::1 localhost" >/etc/hosts
  openssl rand -hex 16 >/etc/machine-id
}

# Mounted again inside the cgroup namespace, the node's subtree looks like the root.
mount_cgroups() {
  local controller options
  mount -t tmpfs tmpfs /sys/fs/cgroup
  while IFS=: read -r _ controller _; do
    [ -n "$controller" ] || continue
    options=$controller
    [[ $controller != name=* ]] || options=none,$controller
    mkdir "/sys/fs/cgroup/${controller#name=}"
    mount -t cgroup -o "$options" cgroup "/sys/fs/cgroup/${controller#name=}"
  done </proc/self/cgroup
}

# kubelet insists on these machine-wide sysctls. It is shown files with the values it wants, and protectKernelDefaults
# makes it fail rather than write, so the real ones stay as they are.
cover_machine_sysctls() {
  local setting file
  for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
    kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
    file=$(mktemp -p /run)
    echo "${setting#*=}" >"$file"
    mount --bind "$file" "/proc/sys/${setting%=*}"
  done
}

install_cni() {
  mkdir -p /etc/cni/net.d /opt/cni/bin
  rm -f /etc/cni/net.d/*
  cp /usr/lib/cni/{ptp,host-local,loopback,portmap} /opt/cni/bin/
  cat >/etc/cni/net.d/10-pods.conflist <<CONFIG
{ "cniVersion": "1.0.0", "name": "pods", "plugins": [
  { "type": "ptp", "ipam": { "type": "host-local",
      "ranges": [[{ "subnet": "$(node_pod_range "$NAME")" }]], "routes": [{ "dst": "::/0" }] } },
  { "type": "portmap", "capabilities": { "portMappings": true } } ] }
CONFIG
}

start_containerd() {
  local archive
  # restrict_oom_score_adj: root may lack CAP_SYS_RESOURCE.
  cat >"$FILES/containerd.toml" <<CONFIG
version = 2
[plugins."io.containerd.grpc.v1.cri"]
  sandbox_image = "localhost/pause:1"
  stream_server_address = "::1"
  disable_apparmor = true
  restrict_oom_score_adj = true
[plugins."io.containerd.grpc.v1.cri".containerd]
  default_runtime_name = "runc"
  runtimes.runc = { runtime_type = "io.containerd.runc.v2" }
  runtimes.crun = { runtime_type = "io.containerd.runc.v2", options = { BinaryName = "crun" } }
[plugins."io.containerd.grpc.v1.cri".cni]
  bin_dir = "/opt/cni/bin"
  conf_dir = "/etc/cni/net.d"
CONFIG
  start containerd containerd --config "$FILES/containerd.toml"
  echo $! >"$FILES/containerd.pid"
  wait_for 300 test -S /run/containerd/containerd.sock
  for archive in "$WORK"/test-images/*.tar; do ctr -n k8s.io images import "$archive"; done
}

start_kubelet() {
  local runtime=(--container-runtime-endpoint unix:///run/containerd/containerd.sock)
  [ "$SIIT_KUBERNETES" != 1.20 ] || runtime+=(--container-runtime remote)
  cat >"$FILES/kubelet.yaml" <<CONFIG
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
address: "::"
healthzBindAddress: "::1"
authentication: {x509: {clientCAFile: $PKI/ca.crt}}
cgroupDriver: cgroupfs
protectKernelDefaults: true
failSwapOn: false
oomScoreAdj: 0
resolvConf: ""
volumePluginDir: /var/lib/kubelet/flex
imageGCHighThresholdPercent: 100
evictionHard: {memory.available: 100Mi}
kubeAPIQPS: 50
kubeAPIBurst: 100
CONFIG
  start kubelet "$BIN/kubelet" --config "$FILES/kubelet.yaml" --kubeconfig "$STATE/$NAME.conf" \
    "${runtime[@]}" --node-ip "$(node_address "$NAME")" --housekeeping-interval 60s
}

mount_own_files
mount_cgroups
cover_machine_sysctls
# As systemd does on a real node.
mount -t bpf -o mode=700 bpf /sys/fs/bpf
# unshare made every mount private, so they are now shared inside this node only.
mount --make-rshared /
install_cni
start_containerd
wait_for 300 test -e "$STATE/api-ready"
start_kubelet
# The size of the conntrack table is machine-wide too.
start kube-proxy "$BIN/kube-proxy" --kubeconfig "$STATE/kube-proxy.conf" --proxy-mode "$SIIT_PROXY_MODE" \
  --bind-address "$(node_address "$NAME")" --cluster-cidr "$POD_RANGE" --conntrack-max-per-core 0 --oom-score-adj 0 \
  --healthz-bind-address '[::1]:10256' --metrics-bind-address '[::1]:10249'
stay_up
