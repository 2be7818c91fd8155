# shellcheck shell=bash
# A throwaway certificate authority, and a kubeconfig for each part of the cluster.

new_certificate() {
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 30 \
    -keyout "$PKI/$1.key" -out "$PKI/$1.crt" -subj "$2" "${@:3}" 2>/dev/null
}

signed_certificate() { new_certificate "$@" -CA "$PKI/ca.crt" -CAkey "$PKI/ca.key" -addext basicConstraints=CA:FALSE; }

new_user() {
  signed_certificate "$1" "$2"
  install -m 600 /dev/stdin "$STATE/$1.conf" <<CONFIG
apiVersion: v1
kind: Config
clusters: [{name: test, cluster: {server: "https://[$API_ADDRESS]:6443", certificate-authority: $PKI/ca.crt}}]
users: [{name: $1, user: {client-certificate: $PKI/$1.crt, client-key: $PKI/$1.key}}]
contexts: [{name: test, context: {cluster: test, user: $1}}]
current-context: test
CONFIG
}

make_credentials() {
  local node
  new_certificate ca /CN=test-ca
  openssl ecparam -name prime256v1 -genkey -noout -out "$PKI/service-accounts.key"
  signed_certificate apiserver /CN=apiserver \
    -addext "subjectAltName=IP:$API_ADDRESS,IP:::1,IP:${SERVICE_RANGE%/*}1,DNS:kubernetes.default.svc"
  new_user admin /O=system:masters/CN=admin
  new_user controller-manager /CN=system:kube-controller-manager
  new_user scheduler /CN=system:kube-scheduler
  new_user kube-proxy /CN=system:kube-proxy
  for node in $(nodes); do new_user "$node" "/O=system:nodes/CN=system:node:$node"; done
}
