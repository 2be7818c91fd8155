#!/bin/bash
# Becomes the API server, inside the control plane.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/env.sh"

echo $$ >"$STATE/cp/apiserver.pid"
# The audit log lets tests count what the operator writes.
exec "$BIN/kube-apiserver" --etcd-servers 'http://[::1]:2379' \
  --bind-address :: --advertise-address "$API_ADDRESS" --secure-port 6443 \
  --service-cluster-ip-range "$SERVICE_RANGE" --allow-privileged \
  --tls-cert-file "$PKI/apiserver.crt" --tls-private-key-file "$PKI/apiserver.key" --client-ca-file "$PKI/ca.crt" \
  --authorization-mode Node,RBAC --enable-admission-plugins NodeRestriction,OwnerReferencesPermissionEnforcement \
  --service-account-issuer https://kubernetes.default.svc \
  --service-account-key-file "$PKI/service-accounts.key" --service-account-signing-key-file "$PKI/service-accounts.key" \
  --kubelet-client-certificate "$PKI/admin.crt" --kubelet-client-key "$PKI/admin.key" \
  --kubelet-preferred-address-types InternalIP \
  --audit-policy-file "$SCRIPTS/audit-policy.yaml" --audit-log-path "$STATE/cp/audit.log"
