apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: explicitaddressmappings.siit.dev
spec:
  group: siit.dev
  scope: Namespaced
  names:
    kind: ExplicitAddressMapping
    listKind: ExplicitAddressMappingList
    plural: explicitaddressmappings
    singular: explicitaddressmapping
    shortNames: [eam]
    categories: [siit]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: IPv4, type: string, jsonPath: '.status.ipv4'}
        - {name: IPv6, type: string, jsonPath: '.status.ipv6'}
        - {name: Prefix, type: string, jsonPath: '.status.translationPrefix', priority: 1}
        - {name: Pod, type: string, jsonPath: '.status.pod', priority: 1}
        - {name: Previous, type: string, jsonPath: '.status.previous.pod', priority: 1}
        - {name: Balanced, type: string, jsonPath: '.status.conditions[?(@.type=="Balanced")].status', priority: 1}
        - {name: Service, type: string, jsonPath: '.status.service.name', priority: 1}
        - {name: Announced by, type: string, jsonPath: '.status.announcedBy', priority: 1}
        - {name: Relays, type: string, jsonPath: '.status.relays'}
        - {name: Ready, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].reason'}
        - {name: Message, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].message', priority: 1}
        - {name: Age, type: date, jsonPath: '.metadata.creationTimestamp'}
      schema:
        openAPIV3Schema:
          description: Gives an IPv6 address, a Service, a pod or a set of backends an IPv4 address (RFC 7757).
          type: object
          required: [spec]
          properties:
            apiVersion: {type: string}
            kind: {type: string}
            metadata: {type: object}
            spec:
              description: Names exactly one of ipv6, serviceRef, podSelector and backends.
              type: object
              # A oneOf that fails names no field, and Kubernetes 1.20 has no rules with messages. But a failed anyOf shows the error of
              # its closest alternative, or of the first among equals. No spec meets the first, which is there for its text. The
              # double "not" keeps the second from counting as closer.
              anyOf:
                - required: ["(exactly one of ipv6, serviceRef, podSelector and backends)"]
                - not:
                    not:
                      oneOf:
                        - required: [ipv6]
                        - required: [serviceRef]
                        - required: [podSelector]
                        - required: [backends]
              properties:
                translationPrefix:
                  description: Absent, the only TranslationPrefix there is, or else the one named "default".
                  type: string
                  maxLength: 63
                ipv4:
                  description: An address or a prefix. Absent, an address is allocated from the pools and kept.
                  type: string
                  pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'
                ipv6:
                  description: An address or a prefix.
                  type: string
                  maxLength: 49
                  pattern: '^[0-9A-Fa-f]*:[0-9A-Fa-f:.]+(/[0-9]{1,3})?$'
                serviceRef:
                  description: A Service in this namespace.
                  type: object
                  required: [name]
                  properties:
                    name:
                      description: The name of the Service.
                      type: string
                      minLength: 1
                      maxLength: 63
                podSelector:
                  description: One matching pod in this namespace, kept while it lives, and then its replacement.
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
                backends:
                  description: IPv6 servers over which the relays spread the flows of each port. Needs ports. Empty, nothing serves.
                  type: array
                  maxItems: 1024
                  items: {type: string, maxLength: 49, pattern: '^[0-9A-Fa-f]*:[0-9A-Fa-f:.]+(/128)?$'}
                ports:
                  description: The ports that the backends serve. Backends times ports may be at most 4096.
                  type: array
                  minItems: 1
                  maxItems: 128
                  items:
                    type: object
                    required: [port]
                    properties:
                      protocol:
                        description: The transport protocol. Default TCP.
                        type: string
                        enum: [TCP, UDP]
                      port:
                        description: The port of the IPv4 address.
                        type: integer
                        minimum: 1
                        maximum: 65535
                      targetPort:
                        description: The port that the backends listen on. Absent, the same as port.
                        type: integer
                        minimum: 1
                        maximum: 65535
                sourceRanges:
                  description: The only IPv4 clients that are served. Absent, all.
                  type: array
                  minItems: 1
                  maxItems: 256
                  items: {type: string, maxLength: 49, pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'}
                sessionAffinity:
                  description: With backends, ClientIP sends all flows of a client to one of them. Default None.
                  type: string
                  enum: [None, ClientIP]
            status:
              description: Relays translate what stands here, so only the controller may be allowed to write it.
              type: object
              properties:
                translationPrefix:
                  description: The TranslationPrefix that the mapping belongs to.
                  type: string
                ipv4:
                  description: The address or prefix that this mapping holds.
                  type: string
                ipv6:
                  description: What it is translated to. Absent while the mapping is not in the table, and if it is balanced.
                  type: string
                clusterIP:
                  description: True if spec.ipv6 is a Service's cluster IP. XDP leaves such a mapping's packets to kube-proxy.
                  type: boolean
                restrictedIPv6:
                  description: Takes the place of ipv6 while a relay might ignore sourceRanges. Such a relay does not read this field.
                  type: string
                pod:
                  description: The pod that podSelector chose.
                  type: string
                previous:
                  description: During a hand-over, the terminating pod that keeps its connections until it stops.
                  type: object
                  properties:
                    pod:
                      description: The name of the terminating pod.
                      type: string
                    ipv6:
                      description: The address of the terminating pod.
                      type: string
                ports:
                  description: The ports of a balanced mapping, each with its backends.
                  type: array
                  items:
                    type: object
                    properties:
                      protocol:
                        description: The transport protocol.
                        type: string
                        enum: [TCP, UDP]
                      port:
                        description: The port of the IPv4 address.
                        type: integer
                      backends:
                        description: The servers of this port, ready or not.
                        type: array
                        items:
                          type: object
                          properties:
                            address:
                              description: The IPv6 address of the backend.
                              type: string
                            port:
                              description: The port that the backend listens on.
                              type: integer
                            state:
                              description: Ready backends get new flows. Terminating ones get them only while none is ready.
                              type: string
                              enum: [Ready, Terminating, NotReady]
                sourceRanges:
                  description: The clients that both the mapping and its Service admit. Absent for every client, and empty for none.
                  type: array
                  items: {type: string}
                sessionAffinity:
                  description: ClientIP if all flows of a client go to one backend.
                  type: string
                  enum: [ClientIP]
                service:
                  description: The Service that serviceRef names, unless the relays balance it.
                  type: object
                  properties:
                    name:
                      description: The name of the Service.
                      type: string
                    trafficPolicy:
                      description: The externalTrafficPolicy of the Service. Under Local, only nodes with an endpoint serve clients.
                      type: string
                      enum: [Cluster, Local]
                    endpoints:
                      description: Under the policy Local, each node's ready endpoints, or else its terminating ones that still serve.
                      type: array
                      items:
                        type: object
                        properties:
                          node:
                            description: The node that the endpoint runs on.
                            type: string
                          address:
                            description: The IPv6 address of the endpoint.
                            type: string
                          protocol:
                            description: The transport protocol.
                            type: string
                          port:
                            description: The port of the Service.
                            type: integer
                          targetPort:
                            description: The port that the endpoint listens on.
                            type: integer
                revision:
                  description: Rises with each change to the table. The relays' reports show by it whether they have the mapping.
                  type: integer
                  format: int64
                announcedBy:
                  description: Under spec.announce.layer2 of the prefix, the node whose relay answers ARP for the address.
                  type: string
                relays:
                  description: >-
                    Relays that had the mapping when this status was written, of those that should run. The TranslationPrefix has the
                    current number of relays.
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
