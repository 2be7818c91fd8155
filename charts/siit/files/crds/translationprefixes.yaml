apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: translationprefixes.siit.dev
spec:
  group: siit.dev
  scope: Cluster
  names:
    kind: TranslationPrefix
    listKind: TranslationPrefixList
    plural: translationprefixes
    singular: translationprefix
    shortNames: [tp]
    categories: [siit]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Prefix, type: string, jsonPath: '.spec.prefix'}
        - {name: Pools, type: string, jsonPath: '.spec.ipv4Pools', priority: 1}
        - {name: Mappings, type: integer, jsonPath: '.status.mappings'}
        - {name: Used, type: integer, jsonPath: '.status.pool.used'}
        - {name: Resting, type: integer, jsonPath: '.status.pool.resting', priority: 1}
        - {name: Pool, type: integer, jsonPath: '.status.pool.size'}
        - {name: Relays, type: string, jsonPath: '.status.relays'}
        - {name: BGP, type: string, jsonPath: '.status.bgpSessions', priority: 1}
        - {name: Egress, type: string, jsonPath: '.status.conditions[?(@.type=="EgressReady")].status', priority: 1}
        - {name: Zones, type: string, jsonPath: '.status.zones', priority: 1}
        - {name: Ready, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].reason'}
        - {name: Age, type: date, jsonPath: '.metadata.creationTimestamp'}
      schema:
        openAPIV3Schema:
          description: One SIIT-DC instance (RFC 7755), with its IPv4 pools and its Border Relays.
          type: object
          properties:
            apiVersion: {type: string}
            kind: {type: string}
            metadata:
              type: object
              properties:
                name: {type: string, maxLength: 63}
            spec:
              description: The addresses that are translated, and the relays that translate them.
              type: object
              properties:
                prefix:
                  description: The IPv6 prefix that stands for all of IPv4; /32, /40, /48, /56, /64 or /96. Absent, mappings only.
                  type: string
                  maxLength: 49
                  pattern: '^[0-9A-Fa-f]*:[0-9A-Fa-f:.]+(/[0-9]{1,3})?$'
                ipv4Pools:
                  description: Routed, announced and allocated from. Absent, each mapping's own IPv4 prefix is routed.
                  type: array
                  maxItems: 1024
                  items: {type: string, maxLength: 49, pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'}
                translatableIPv4:
                  description: Hosts with IPv4-translatable addresses, which are routed and need no mapping.
                  type: array
                  maxItems: 1024
                  items: {type: string, maxLength: 49, pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'}
                denyIPv4:
                  description: Never translated through the prefix.
                  type: array
                  maxItems: 1024
                  items: {type: string, maxLength: 49, pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'}
                ipv6Routes:
                  description: Routed to the relays besides the prefix. Mappings inside these stand for hosts on the IPv4 side.
                  type: array
                  maxItems: 1024
                  items: {type: string, maxLength: 49, pattern: '^[0-9A-Fa-f]*:[0-9A-Fa-f:.]+(/[0-9]{1,3})?$'}
                icmpErrorSources:
                  description: Sources of ICMP errors from IPv6 routers that have no mapping (RFC 6791). Default 192.0.0.8.
                  type: array
                  maxItems: 1024
                  items: {type: string, maxLength: 49, pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'}
                icmpv6ErrorSource:
                  description: The source of the relays' own ICMPv6 errors.
                  type: string
                  maxLength: 49
                  pattern: '^[0-9A-Fa-f]*:[0-9A-Fa-f:.]+(/[0-9]{1,3})?$'
                icmpErrorsPerSecond:
                  description: How many ICMP errors a relay may originate; 0 for none. Default 1000.
                  type: integer
                  format: int32
                  minimum: 0
                  maximum: 2147483647
                lowestIPv6Mtu:
                  description: Packets that may be fragmented are cut to this size. Default 1280.
                  type: integer
                  minimum: 1280
                  maximum: 65535
                hairpinning:
                  description: How one mapped host reaches another's IPv4 address (RFC 7757). Default Intrinsic.
                  type: string
                  enum: [Intrinsic, Simple, Disabled]
                udpZeroChecksum:
                  description: What becomes of IPv4 UDP without a checksum. Default Compute.
                  type: string
                  enum: [Compute, Drop, Forward]
                trafficClass:
                  description: Replaces the traffic class and the type of service. Absent, they are copied.
                  type: integer
                  minimum: 0
                  maximum: 255
                allowOverlap:
                  description: Lets mappings overlap, and the longest match win. Identical prefixes always conflict.
                  type: boolean
                allowNonGlobalIPv4:
                  description: Translates private IPv4 addresses under 64:ff9b::/96, against RFC 6052.
                  type: boolean
                addressRestSeconds:
                  description: How long a freed pool address is kept for its last owner; 0 for not at all. Default 86400, a day.
                  type: integer
                  minimum: 0
                  maximum: 31536000
                services:
                  description: How Services are served, unless their annotations say otherwise.
                  type: object
                  properties:
                    balancing:
                      description: Who chooses the pod. Proxy, the default, leaves it to kube-proxy. With Relay, the relays do.
                      type: string
                      enum: [Proxy, Relay]
                namespaceSelector:
                  description: The namespaces whose mappings are accepted. Absent, all.
                  type: object
                  properties:
                    matchLabels:
                      description: Labels that must all be present, with these values.
                      type: object
                      maxProperties: 32
                      additionalProperties: {type: string, maxLength: 63}
                    matchExpressions:
                      description: Requirements on labels that must all be met.
                      type: array
                      maxItems: 32
                      items:
                        type: object
                        required: [key, operator]
                        properties:
                          key:
                            description: The name of the label.
                            type: string
                            maxLength: 317
                          operator:
                            description: How the label is compared with values.
                            type: string
                            enum: [In, NotIn, Exists, DoesNotExist]
                          values:
                            description: The values for In and NotIn. Absent for Exists and DoesNotExist.
                            type: array
                            maxItems: 256
                            items: {type: string, maxLength: 63}
                egress:
                  description: Outbound IPv4 for hosts that have no mapping, by stateful NAT64. It admits nobody by default.
                  type: object
                  properties:
                    sources:
                      description: The IPv6 networks that may call out.
                      type: array
                      maxItems: 1024
                      items: {type: string, maxLength: 49, pattern: '^[0-9A-Fa-f]*:[0-9A-Fa-f:.]+(/[0-9]{1,3})?$'}
                    namespaceSelector:
                      description: The namespaces whose pods may call out. Other pods may not, even if sources holds them.
                      type: object
                      properties:
                        matchLabels:
                          description: Labels that must all be present, with these values.
                          type: object
                          maxProperties: 32
                          additionalProperties: {type: string, maxLength: 63}
                        matchExpressions:
                          description: Requirements on labels that must all be met.
                          type: array
                          maxItems: 32
                          items:
                            type: object
                            required: [key, operator]
                            properties:
                              key:
                                description: The name of the label.
                                type: string
                                maxLength: 317
                              operator:
                                description: How the label is compared with values.
                                type: string
                                enum: [In, NotIn, Exists, DoesNotExist]
                              values:
                                description: The values for In and NotIn. Absent for Exists and DoesNotExist.
                                type: array
                                maxItems: 256
                                items: {type: string, maxLength: 63}
                    nodes:
                      description: Whether the nodes may call out, and with them every pod on the host's network. Default false.
                      type: boolean
                    ipv4:
                      description: The addresses that calls leave from. Absent, one from the pools for each relay, as far as they go.
                      type: array
                      maxItems: 256
                      items: {type: string, maxLength: 49, pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/32)?$'}
                    allowDestinations:
                      description: The private networks, and own addresses of a relay's node, that may be called. Default none.
                      type: array
                      maxItems: 1024
                      items: {type: string, maxLength: 49, pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'}
                    maxConnectionsPerSource:
                      description: How many connections one IPv6 address may have open. Default 4096.
                      type: integer
                      minimum: 1
                      maximum: 65535
                    portRange:
                      description: The TCP and UDP ports that calls leave from. Default 1024-65535, and 61000-65535 on a node's own address.
                      type: string
                      pattern: '^[0-9]{1,5}-[0-9]{1,5}$'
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
                    ipv4Gateway:
                      description: The next hop for IPv4 on nodes that have no IPv4 default route. An IPv4 or an IPv6 address.
                      type: string
                      maxLength: 45
                      pattern: '^[0-9A-Fa-f:.]+$'
                    xdp:
                      description: Translates as frames arrive, past the node's firewall. A change is rolled out node by node.
                      type: object
                      properties:
                        interfaces:
                          description: The cards, bonds or VLANs to run XDP on. A node without one of them warns, and serves without it.
                          type: array
                          maxItems: 16
                          items: {type: string, pattern: '^[-A-Za-z0-9_.]{1,15}$'}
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
                edgeRelay:
                  description: Where pods can have Edge Relays.
                  type: object
                  properties:
                    enabled:
                      description: Whether the controller runs edge agents, which give pods their Edge Relays. Default false.
                      type: boolean
                    cni:
                      description: Where the nodes' container runtime keeps its CNI files.
                      type: object
                      properties:
                        binDir: {type: string, pattern: ^/, description: The folder of plugins. Default /opt/cni/bin.}
                        confDir: {type: string, pattern: ^/, description: The folder of network lists. Default /etc/cni/net.d.}
                    nodeSelector:
                      description: The labels of the nodes that run an edge agent. Absent, all nodes.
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
                    layer2:
                      description: Present, even if empty, one relay answers ARP for each address. A change is rolled out node by node.
                      type: object
                      properties:
                        interfaces:
                          description: The links to answer on. Absent, each link whose subnet, or the ipv4Gateway, fits.
                          type: array
                          maxItems: 16
                          items: {type: string, pattern: '^[-A-Za-z0-9_.]{1,15}$'}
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
                relayAddresses:
                  description: By node, where the ready relays take each other's copies of Packet Too Big errors.
                  type: object
                  additionalProperties: {type: string}
                mappings:
                  description: How many mappings are in the table.
                  type: integer
                egress:
                  description: The addresses that calls leave from, and who may call.
                  type: object
                  properties:
                    addresses:
                      description: Each egress address with its owner.
                      type: array
                      items:
                        type: object
                        properties:
                          ipv4: {type: string, description: The address.}
                          node: {type: string, description: The node whose relay owns it.}
                          nodeAddress: {type: string, description: Where other relays reach the owner. Absent while the owner is gone.}
                          allocated: {type: boolean, description: Whether it was taken from the pools.}
                          shareable: {type: boolean, description: Whether balanced mappings may share it.}
                    sources:
                      description: The entries of spec.egress.sources that are admitted whole. A namespaceSelector governs the others.
                      type: array
                      items: {type: string}
                pool:
                  description: Addresses in the pools, and how many of them are held.
                  type: object
                  properties:
                    resting:
                      description: How many addresses are kept for their last owners. They do not count as used. Absent, none.
                      type: integer
                      format: int64
                    longestResting:
                      description: The 16 that have rested longest. The AddressBlocks have them all.
                      type: array
                      items:
                        type: object
                        properties:
                          address: {type: string, description: An IPv4 address or network.}
                          namespace: {type: string, description: The namespace that freed it.}
                          until: {type: string, format: date-time, description: When its rest is over.}
                    size:
                      description: How many addresses the pools can give out.
                      type: integer
                      format: int64
                    used:
                      description: How many of those addresses mappings and egress hold.
                      type: integer
                      format: int64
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
