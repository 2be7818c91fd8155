# A chosen IPv4 address for one pod labelled app=web, and then for its replacement.
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata:
  name: web
spec:
  ipv4: 192.0.2.1
  podSelector:
    matchLabels: {app: web}
---
# An address from the pool for a machine outside the cluster. `kubectl get eam` shows which.
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata:
  name: mail
spec:
  ipv6: 2001:db8:12:34::25
