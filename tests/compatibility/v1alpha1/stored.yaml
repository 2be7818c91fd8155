# Objects as a cluster stores them. The allocated addresses are not the lowest free ones, so allocating again would show.
---
apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata:
  name: stored
  uid: c93e73d6-0178-431a-bbb7-4438171dd0d0
  generation: 1
  creationTimestamp: "2026-12-21T15:45:00Z"
spec: {prefix: "2001:db8:48::/96", ipv4Pools: [198.51.100.128/25], borderRelay: {nodeSelector: {role: border}}}
status:
  acceptedSpec: {prefix: "2001:db8:48::/96", ipv4Pools: [198.51.100.128/25], borderRelay: {nodeSelector: {role: border}}}
  acceptedGeneration: 1
  relays: 2/2
  zones: [east, west]
  mappings: 4
  pool: {size: 128, used: 7}
  observedGeneration: 1
  conditions:
    - {type: Accepted, status: "True", reason: Accepted, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z"}
    - {type: Ready, status: "True", reason: RelaysReady, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z",
       message: "relays are translating"}
    - {type: Redundant, status: "True", reason: MultipleRelays, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z",
       message: "more than one relay announces"}
    - {type: Consistent, status: "True", reason: TablesAgree, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z",
       message: "all ready relays have the same table"}
---
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata:
  name: allocated
  namespace: shop
  uid: c93e73d6-0178-431a-bbb7-4438171dd0d1
  generation: 1
  creationTimestamp: "2026-12-21T15:45:01Z"
spec: {translationPrefix: stored, ipv6: "2001:db8:12:34::25"}
status:
  translationPrefix: stored
  ipv4: 198.51.100.141
  ipv6: 2001:db8:12:34::25
  revision: 1797867907549251
  relays: 2/2
  observedGeneration: 1
  conditions:
    - {type: Accepted, status: "True", reason: Accepted, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z"}
    - {type: Ready, status: "True", reason: Programmed, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z",
       message: "relays are translating"}
---
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata:
  name: network
  namespace: shop
  uid: c93e73d6-0178-431a-bbb7-4438171dd0d2
  generation: 1
  creationTimestamp: "2026-12-21T15:45:02Z"
spec: {translationPrefix: stored, ipv4: 198.51.100.200/30, ipv6: "2001:db8:12:35::/126"}
status:
  translationPrefix: stored
  ipv4: 198.51.100.200/30
  ipv6: 2001:db8:12:35::/126
  revision: 1797867907549252
  relays: 2/2
  observedGeneration: 1
  conditions:
    - {type: Accepted, status: "True", reason: Accepted, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z"}
    - {type: Ready, status: "True", reason: Programmed, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z",
       message: "relays are translating"}
---
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata:
  name: pod
  namespace: shop
  uid: c93e73d6-0178-431a-bbb7-4438171dd0d3
  generation: 1
  creationTimestamp: "2026-12-21T15:45:03Z"
spec: {translationPrefix: stored, podSelector: {matchLabels: {app: web}}}
status:
  translationPrefix: stored
  ipv4: 198.51.100.143
  ipv6: 2001:db8:100:1::8
  pod: web-6f9d9f4647-j9jk4
  revision: 1797867907549253
  relays: 2/2
  observedGeneration: 1
  conditions:
    - {type: Accepted, status: "True", reason: Accepted, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z"}
    - {type: Ready, status: "True", reason: Programmed, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z",
       message: "relays are translating"}
---
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata:
  name: service
  namespace: shop
  uid: c93e73d6-0178-431a-bbb7-4438171dd0d4
  generation: 1
  creationTimestamp: "2026-12-21T15:45:04Z"
spec: {translationPrefix: stored, serviceRef: {name: web}}
status:
  translationPrefix: stored
  ipv4: 198.51.100.144
  ipv6: 2001:db8:200::50
  service:
    name: web
    trafficPolicy: Local
    endpoints: [{node: node1, address: "2001:db8:100:1::9", protocol: TCP, port: 80, targetPort: 8080}]
  revision: 1797867907549254
  relays: 2/2
  observedGeneration: 1
  conditions:
    - {type: Accepted, status: "True", reason: Accepted, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z"}
    - {type: Ready, status: "True", reason: Programmed, observedGeneration: 1, lastTransitionTime: "2026-12-21T15:45:07Z",
       message: "relays are translating"}
---
apiVersion: siit.dev/v1alpha1
kind: RelayReport
metadata:
  name: siit-relay-stored-8wl5h
  namespace: siit-system
  uid: c93e73d6-0178-431a-bbb7-4438171dd0d5
  generation: 1
  creationTimestamp: "2026-12-21T15:45:05Z"
report:
  instance: stored
  node: node1
  ready: true
  announcing: false
  generation: 1
  revision: 1797867907549254
  mappings: 4
  digest: 5c1d0e7a9b3f2c48
  message: the node is cordoned
