#!/bin/bash
# render.sh [ROOT]: writes every file that is derived from crds/ and the chart, below ROOT (the checkout).
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/../tests/cluster/env.sh"
root=${1:-$CHECKOUT}

# render ARGS...: the chart's manifests, without Helm's notes on where each came from, or the empty lines in which Helm's
# versions differ.
render() {
  # shellcheck disable=SC2016 # The backquotes are text.
  echo '# Rendered from charts/siit by `make manifests`.'
  "$BIN/helm" template siit "$CHECKOUT/charts/siit" --namespace siit-system --no-hooks "$@" | grep -vE '^(# Source: |$)'
}

"$SCRIPTS/install-tools.sh" helm
rm -rf "$root/charts/siit/files/crds"
mkdir -p "$root/charts/siit/files/crds" "$root/deploy"
cp "$CHECKOUT"/crds/*.yaml "$root/charts/siit/files/crds/"

{
  cat <<NAMESPACE
apiVersion: v1
kind: Namespace
metadata:
  name: siit-system
  labels:
    pod-security.kubernetes.io/enforce: privileged
NAMESPACE
  # Without the CRDs, so that deleting this file's objects keeps the mappings. Without the PodDisruptionBudget,
  # because no version of it is served by every Kubernetes that we support.
  render --set crds.enabled=false,controller.podDisruptionBudget.enabled=false
} >"$root/deploy/siit.yaml"

render --set monitoring.podMonitor.enabled=true,monitoring.prometheusRule.enabled=true \
  --show-only templates/pod-monitor.yaml --show-only templates/prometheus-rule.yaml >"$root/deploy/monitoring.yaml"
