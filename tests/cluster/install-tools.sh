#!/bin/bash
# install-tools.sh [TOOL...]: puts Kubernetes, kubectl and Helm in the cache, unless they are there.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/env.sh"
. "$SCRIPTS/debian-kubernetes.sh"

BUILD=$BIN.build

# from_conda_forge TOOL PACKAGE=VERSION
from_conda_forge() {
  local prefix=$BUILD/${2%=*}
  has_micromamba || fail "Kubernetes $SIIT_KUBERNETES comes from conda-forge, which needs micromamba on PATH. 1.20 does not."
  [ -d "$prefix" ] || micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$2" >&2
  cp "$prefix/bin/$1" "$BUILD/out/"
}

# Debian has no Helm.
fetch_helm() {
  local own
  if has_micromamba; then
    from_conda_forge helm "kubernetes-helm=$1"
  else
    own=$(type -P helm) || fail "Helm is needed: put helm on PATH, or micromamba, which fetches it from conda-forge."
    ln -s "$(readlink -f "$own")" "$BUILD/out/helm"
  fi
}

fetch() {
  case $SIIT_KUBERNETES/$1 in
    1.34/helm) fetch_helm 4.2.0 ;;
    1.34/kubectl) from_conda_forge kubectl kubernetes-client=1.34.3 ;;
    1.34/*) from_conda_forge "$1" kubernetes-server=1.34.3 ;;
    1.20/helm) fetch_helm 3.17.3 ;;
    1.20/kubectl) unpack_kubectl ;;
    1.20/*) build_kubernetes "$1" ;;
  esac
}

refuse_metadata_clients() {
  local google='metadata\.google\.internal'
  # Later gRPC compares host names with that one, so there a client is known by the path that it asks for.
  [ "$SIIT_KUBERNETES" = 1.20 ] || google=computeMetadata
  ! grep -aqE "169\.254\.169\.254|$google" "$BUILD/out/kubelet" || fail "kubelet still holds a cloud metadata address"
}

[ $# != 0 ] || set -- kubectl helm kube-apiserver kubelet kube-controller-manager kube-scheduler kube-proxy
mkdir -p "$BIN"
# What is there already need not wait for another run's build.
! (cd "$BIN" && ls -L -- "$@") >/dev/null 2>&1 || exit 0
exec 9>"$BIN.lock"
flock 9
rm -rf "$BUILD"
for tool; do
  [ ! -x "$BIN/$tool" ] || continue
  say "installing $tool in $BIN"
  mkdir -p "$BUILD/out"
  fetch "$tool"
  [ "$tool" != kubelet ] || refuse_metadata_clients
  # Moved only when whole, so that an interrupted run leaves no broken tool.
  mv "$BUILD/out/$tool" "$BIN/"
done
rm -rf "$BUILD"
