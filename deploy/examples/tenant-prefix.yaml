# A second instance, on the nodes labelled role=border, for the namespaces labelled tenant=blue.
# Its mappings say `translationPrefix: blue`.
apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata:
  name: blue
spec:
  prefix: 2001:db8:47::/96
  ipv4Pools: [198.51.100.0/30]
  namespaceSelector:
    matchLabels: {tenant: blue}
  borderRelay:
    nodeSelector: {role: border}
    resources:
      requests: {cpu: 100m, memory: 128Mi}
