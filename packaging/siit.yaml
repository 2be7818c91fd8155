# Put your own prefix, pool and mappings here. docs/resources.md lists the fields.
apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata: {name: default}
spec: {prefix: "2001:db8:46::/96", ipv4Pools: [192.0.2.0/24]}
---
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata: {name: web}
spec: {ipv4: 192.0.2.1, ipv6: "2001:db8:12:34::1"}
