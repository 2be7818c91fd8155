apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata:
  name: blue
  labels: {team: network}
spec:
  prefix: 2001:db8:122:344::/64
  ipv4Pools: [192.0.2.0/24]
  translatableIPv4: [198.51.100.0/28]
  denyIPv4: [203.0.113.128/25]
  ipv6Routes: ["2001:db8:c::/64"]
  icmpErrorSources: [198.51.100.248/29]
  icmpv6ErrorSource: 2001:db8:ff::46
  icmpErrorsPerSecond: 100
  lowestIPv6Mtu: 1500
  hairpinning: Simple
  udpZeroChecksum: Forward
  trafficClass: 0
  allowOverlap: true
  allowNonGlobalIPv4: false
  namespaceSelector:
    matchLabels: {tenant: blue}
    matchExpressions:
      - {key: stage, operator: NotIn, values: [test]}
      - {key: frozen, operator: DoesNotExist}
  borderRelay:
    enabled: true
    nodeSelector: {node-role.kubernetes.io/border: "true"}
    affinity:
      nodeAffinity:
        requiredDuringSchedulingIgnoredDuringExecution:
          nodeSelectorTerms:
            - matchExpressions: [{key: kubernetes.io/os, operator: In, values: [linux]}]
    tolerations: [{key: border, operator: Exists, effect: NoSchedule}]
    resources:
      requests: {cpu: 500m, memory: 128Mi}
    rollout: {maxUnavailable: 25%, minReadySeconds: 10}
  edgeRelay:
    enabled: true
    nodeSelector: {legacy: "true"}
    tolerations: [{operator: Exists}]
    resources:
      limits: {memory: 256Mi}
---
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata: {name: block}
spec: {translationPrefix: blue, ipv4: 192.0.2.128/26, ipv6: "2001:db8:dddd::/64"}
---
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata: {name: inside-the-block}
spec: {translationPrefix: blue, ipv4: 192.0.2.160/29, ipv6: "2001:db8:eeee::/125"}
---
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata: {name: service}
spec:
  ipv4: 192.0.2.2
  serviceRef: {name: web}
---
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata: {name: pod}
spec:
  podSelector:
    matchLabels: {app: ftp}
    matchExpressions: [{key: track, operator: In, values: [stable]}, {key: ready, operator: Exists}]
