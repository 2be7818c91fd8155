apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata:
  name: default
spec:
  prefix: 2001:db8:46::/96
  ipv4Pools: [192.0.2.0/25]
  announce:
    layer2: {interfaces: [eth0]}
  borderRelay:
    ipv4Gateway: 192.0.2.254
  egress:
    sources: ["2001:db8:12::/48"]
    namespaceSelector:
      matchLabels: {egress: "true"}
    nodes: true
    ipv4: [192.0.2.126]
    allowDestinations: [10.1.0.0/16]
    maxConnectionsPerSource: 1000
    portRange: 2000-60000
