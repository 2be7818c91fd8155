apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata: {name: ivi}
spec: {ipv4Pools: [192.0.2.0/24], hairpinning: Disabled, udpZeroChecksum: Drop}
---
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata: {name: everything}
spec: {ipv4: 0.0.0.0/0, ipv6: "2001:db8:ff00::/40"}
