apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: sixrddomains.siit.dev
spec:
  group: siit.dev
  scope: Cluster
  names:
    kind: SixRdDomain
    listKind: SixRdDomainList
    plural: sixrddomains
    singular: sixrddomain
    categories: [siit]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Prefix, type: string, jsonPath: '.spec.prefix'}
        - {name: Sites, type: string, jsonPath: '.spec.ipv4Prefix'}
        - {name: Address, type: string, jsonPath: '.spec.borderRelayAddress'}
        - {name: Length, type: integer, jsonPath: '.status.delegatedLength', priority: 1}
        - {name: Relays, type: string, jsonPath: '.status.relays'}
        - {name: BGP, type: string, jsonPath: '.status.bgpSessions', priority: 1}
        - {name: Zones, type: string, jsonPath: '.status.zones', priority: 1}
        - {name: Ready, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].reason'}
        - {name: Age, type: date, jsonPath: '.metadata.creationTimestamp'}
      schema:
        openAPIV3Schema:
          description: One 6rd domain (RFC 5969), with its Border Relays.
          required: [spec]
          type: object
          properties:
            apiVersion: {type: string}
            kind: {type: string}
            metadata:
              type: object
              properties:
                name: {type: string, maxLength: 63}
            spec:
              description: The addresses of the domain, and the relays that end its tunnels.
              type: object
              required: [prefix, borderRelayAddress]
              properties:
                prefix:
                  description: The IPv6 prefix from which every site's own is delegated.
                  type: string
                  maxLength: 49
                  pattern: '^[0-9A-Fa-f]*:[0-9A-Fa-f:.]+(/[0-9]{1,3})?$'
                ipv4Prefix:
                  description: What all sites' IPv4 addresses have in common, and so is left out of their prefixes. Default 0.0.0.0/0.
                  type: string
                  maxLength: 49
                  pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'
                borderRelayAddress:
                  description: The IPv4 address that the Border Relays share. It is on no interface.
                  type: string
                  maxLength: 49
                  pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'
                mtu:
                  description: The longest IPv6 packet that enters the tunnel. Default 1280.
                  type: integer
                  minimum: 1280
                  maximum: 65515
                anycast:
                  description: Whether several relays share the address, and so set DF. Default true.
                  type: boolean
                trafficClass:
                  description: The type of service of the IPv4 header. Absent, the traffic class is copied.
                  type: integer
                  minimum: 0
                  maximum: 255
                denyIPv4:
                  description: Never tunnelled to or from, such as other tunnels' relays.
                  type: array
                  maxItems: 1024
                  items: {type: string, maxLength: 49, pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'}
                icmpErrorsPerSecond:
                  description: How many ICMP errors a relay may originate; 0 for none. Default 1000.
                  type: integer
                  format: int32
                  minimum: 0
                  maximum: 2147483647
                borderRelay:
                  description: Where the Border Relays run.
                  type: object
                  properties:
                    enabled:
                      description: Whether the controller runs Border Relays. Default true.
                      type: boolean
                    nodeSelector:
                      description: The labels of the nodes that run a Border Relay. Absent, all nodes.
                      type: object
                      additionalProperties: {type: string}
                    affinity:
                      description: Limits the nodes further, as in a pod.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    tolerations:
                      description: The taints of nodes that are tolerated, as in a pod.
                      type: array
                      items: {type: object, x-kubernetes-preserve-unknown-fields: true}
                    resources:
                      description: Requests and limits of CPU and memory, as in a container.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    rollout:
                      description: How fast an update replaces the relays.
                      type: object
                      properties:
                        maxUnavailable:
                          description: How many relays an update may withdraw at once, as a number or a percentage. Default 1.
                          x-kubernetes-int-or-string: true
                        minReadySeconds:
                          description: How long a new relay must be ready before the next one is withdrawn. Default 5.
                          type: integer
                          minimum: 0
                          maximum: 86400
                announce:
                  description: How the Border Relays tell the network about themselves.
                  type: object
                  properties:
                    drainSeconds:
                      description: How long a stopping relay goes on forwarding after it has withdrawn. Default 3.
                      type: integer
                      minimum: 0
                      maximum: 600
                    fromExcludedNodes:
                      description: Also announce from nodes labelled node.kubernetes.io/exclude-from-external-load-balancers. Default false.
                      type: boolean
                    bgp:
                      description: Runs BIRD beside each relay, to export its routes. A change is rolled out node by node.
                      type: object
                      required: [localASN, peers]
                      properties:
                        localASN:
                          description: The autonomous system number of the relays.
                          type: integer
                          format: int64
                          minimum: 1
                          maximum: 4294967294
                        localPort:
                          description: Where BIRD listens. Default 7755, and one more for each further DaemonSet.
                          type: integer
                          minimum: 1
                          maximum: 65535
                        communities:
                          description: Put on every route, such as 64512:100 or the large 4200000000:1:100.
                          type: array
                          maxItems: 32
                          items: {type: string, maxLength: 32, pattern: '^[0-9]+(:[0-9]+){1,2}$'}
                        peers:
                          description: The routers that the relays open BGP sessions with.
                          type: array
                          minItems: 1
                          maxItems: 64
                          items:
                            type: object
                            required: [asn]
                            properties:
                              address:
                                description: IPv6 or IPv4. Absent, the peer is unnumbered, and is the router that advertises on the interface.
                                type: string
                                maxLength: 45
                                pattern: '^[0-9A-Fa-f:.]+$'
                              asn:
                                description: The autonomous system number of the peer. The same as localASN makes the session internal.
                                type: integer
                                format: int64
                                minimum: 1
                                maximum: 4294967294
                              port:
                                description: The TCP port that the peer listens on. Default 179.
                                type: integer
                                minimum: 1
                                maximum: 65535
                              interface:
                                description: The node's link to the peer. Needed for a link-local address, and for none.
                                type: string
                                pattern: '^[-A-Za-z0-9_.]{1,15}$'
                              sourceAddress:
                                description: The node's end of the session, or a network in which each node has one address for it.
                                type: string
                                maxLength: 49
                                pattern: '^[0-9A-Fa-f:./]+$'
                              families:
                                description: The routes that the session carries. Default both.
                                type: array
                                minItems: 1
                                maxItems: 2
                                items: {type: string, enum: [IPv4, IPv6]}
                              localPreference:
                                description: For a peer in the same AS. The relays with the highest get the traffic. Default 100.
                                type: integer
                                format: int64
                                minimum: 0
                                maximum: 4294967295
                              med:
                                description: The multi-exit discriminator. The relays with the lowest get the traffic. Default none.
                                type: integer
                                format: int64
                                minimum: 0
                                maximum: 4294967295
                              prepend:
                                description: For a peer in another AS. How many more times localASN goes into the AS path. Default 0.
                                type: integer
                                minimum: 0
                                maximum: 10
                              multihop:
                                description: The peer is not on a link of the node. Default false.
                                type: boolean
                              extendedNextHop:
                                description: Whether IPv4 routes to an IPv6 peer have an IPv6 next hop (RFC 8950). Default true.
                                type: boolean
                              holdTimeSeconds:
                                description: How long a silent peer is waited for before the session is closed. Default 90.
                                type: integer
                                minimum: 3
                                maximum: 65535
                              bfd:
                                description: Present, even if empty, it switches BFD on.
                                type: object
                                properties:
                                  intervalMilliseconds:
                                    description: The time between BFD packets. Default 200.
                                    type: integer
                                    minimum: 10
                                    maximum: 60000
                                  multiplier:
                                    description: How many BFD packets may be missed before the session is closed. Default 3.
                                    type: integer
                                    minimum: 2
                                    maximum: 255
                              passwordSecret:
                                description: A Secret in the operator's namespace, with a TCP MD5 password.
                                type: object
                                required: [name]
                                properties:
                                  name:
                                    description: The name of the Secret.
                                    type: string
                                    maxLength: 253
                                  key:
                                    description: The key of the password in the Secret. Default "password".
                                    type: string
                                    maxLength: 253
                              nodeSelector:
                                description: The nodes that peer with it. Absent, all.
                                type: object
                                additionalProperties: {type: string}
            status:
              description: What the controller has accepted, and how far the relays have carried it out.
              type: object
              properties:
                acceptedSpec:
                  description: The last spec that was accepted, which is the one that relays run.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                acceptedGeneration:
                  description: The generation of acceptedSpec.
                  type: integer
                  format: int64
                delegatedLength:
                  description: The length of each site's prefix.
                  type: integer
                relays:
                  description: Ready relays, of those that should run.
                  type: string
                zones:
                  description: The zones of the relays that announce.
                  type: array
                  items: {type: string}
                bgpSessions:
                  description: Established BGP sessions, of those that there should be.
                  type: string
                observedGeneration:
                  description: The generation of the spec that this status describes.
                  type: integer
                  format: int64
                conditions:
                  description: The latest findings of the controller, one of each type.
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [type]
                  items:
                    type: object
                    required: [type, status, reason]
                    properties:
                      type:
                        description: What the condition is about, such as Accepted or Ready.
                        type: string
                      status:
                        description: Whether the condition holds. Unknown once the controller has been removed.
                        type: string
                        enum: ["True", "False", Unknown]
                      reason:
                        description: The cause, as one word that scripts can rely on.
                        type: string
                      message:
                        description: The cause in full, often with its cure.
                        type: string
                      observedGeneration:
                        description: The generation of the spec that the condition describes.
                        type: integer
                        format: int64
                      lastTransitionTime:
                        description: When status last changed.
                        type: string
                        format: date-time
