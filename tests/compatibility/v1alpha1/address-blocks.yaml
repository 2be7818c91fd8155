# As a backup holds them, taken at 2026-01-01T00:00:00Z.
apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata: {name: default}
spec:
  prefix: 2001:db8:46::/96
  ipv4Pools: [192.0.2.0/24]
  addressRestSeconds: 604800
status:
  pool:
    size: 256
    used: 2
    resting: 6
    longestResting:
      - {address: 192.0.2.1, namespace: mail, until: "2026-01-06T12:00:00Z"}
      - {address: 192.0.2.4/30, namespace: lab, until: "2026-01-07T00:00:00Z"}
      - {address: 192.0.2.2, namespace: shop, until: "2026-01-07T23:30:00Z"}
---
apiVersion: siit.dev/v1alpha1
kind: AddressBlock
metadata:
  name: default-192.0.2.0-5f1c9a3e
  labels: {app.kubernetes.io/managed-by: siit-operator, siit.dev/instance: default}
spec:
  translationPrefix: default
  network: 192.0.2.0/24
  uid: 0b6f3c1e-7a52-4d0c-9a41-3f8e2d6c5b17
  addresses:
    - {address: 192.0.2.1, namespace: mail, name: smtp, prefixByDefault: true, freed: "2025-12-30T12:00:00.250Z"}
    - {address: 192.0.2.2, namespace: shop, name: late, freed: "2025-12-31T23:30:00.000Z", awaited: true}
    - {address: 192.0.2.3, namespace: shop, name: service-web, prefixByDefault: true}
    - {address: 192.0.2.4/30, namespace: lab, freed: "2025-12-31T00:00:00.000Z"}
    - {address: 192.0.2.9, namespace: shop, name: dns}
