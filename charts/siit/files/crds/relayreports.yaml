apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: relayreports.siit.dev
spec:
  group: siit.dev
  scope: Namespaced
  names:
    kind: RelayReport
    listKind: RelayReportList
    plural: relayreports
    singular: relayreport
    categories: [siit]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - {name: Instance, type: string, jsonPath: '.report.instance'}
        - {name: Node, type: string, jsonPath: '.report.node'}
        - {name: Ready, type: boolean, jsonPath: '.report.ready'}
        - {name: Announcing, type: boolean, jsonPath: '.report.announcing'}
        - {name: Mappings, type: integer, jsonPath: '.report.mappings'}
        - {name: Digest, type: string, jsonPath: '.report.digest'}
        - {name: Features, type: string, jsonPath: '.report.features', priority: 1}
        - {name: Message, type: string, jsonPath: '.report.message', priority: 1}
        - {name: Age, type: date, jsonPath: '.metadata.creationTimestamp'}
      schema:
        openAPIV3Schema:
          description: What one relay is running. Its agent writes it, and it has the name and the lifetime of the agent's pod.
          type: object
          properties:
            apiVersion: {type: string}
            kind: {type: string}
            metadata: {type: object}
            report:
              description: The state of the relay, as its agent last saw it.
              type: object
              properties:
                instance:
                  description: The resource that the relay runs for.
                  type: string
                  maxLength: 63
                node:
                  description: The node that the relay runs on.
                  type: string
                  maxLength: 253
                ready:
                  description: Whether the relay can carry packets.
                  type: boolean
                announcing:
                  description: Whether the relay offers its routes to the network.
                  type: boolean
                generation:
                  description: The generation of that resource whose settings are live.
                  type: integer
                  format: int64
                revision:
                  description: The highest revision among the live mappings.
                  type: integer
                  format: int64
                mappings:
                  description: How many mappings are in the table of the relay.
                  type: integer
                  format: int32
                digest:
                  description: The same on relays whose tables are the same.
                  type: string
                  maxLength: 64
                sessions:
                  description: The relay's BGP sessions.
                  type: array
                  maxItems: 64
                  items:
                    type: object
                    properties:
                      peer:
                        description: The address of the router.
                        type: string
                        maxLength: 64
                      state:
                        description: The state of the session, such as Established.
                        type: string
                        maxLength: 32
                      families:
                        description: The address families that the peer has enabled.
                        type: array
                        maxItems: 2
                        items: {type: string, maxLength: 8}
                      message:
                        description: What is wrong with the session.
                        type: string
                        maxLength: 1024
                layer2:
                  description: The relay's part in announcing on layer 2.
                  type: object
                  properties:
                    links:
                      description: The links that it answers ARP on.
                      type: array
                      items: {type: string, maxLength: 15}
                    members:
                      description: The nodes whose relays it hears standing for election, its own included.
                      type: array
                      items: {type: string, maxLength: 255}
                    message:
                      description: What is wrong on one of the links.
                      type: string
                      maxLength: 1024
                egress:
                  description: The relay's part in egress.
                  type: object
                  properties:
                    addresses:
                      description: The egress addresses that it masquerades to.
                      type: array
                      maxItems: 256
                      items: {type: string, maxLength: 15}
                    handedTo:
                      description: The owner that takes the calls of a relay that has no address.
                      type: string
                      maxLength: 45
                    held:
                      description: The egress addresses that the node holds itself.
                      type: array
                      maxItems: 256
                      items: {type: string, maxLength: 15}
                    message:
                      description: Why its rules are not in place.
                      type: string
                      maxLength: 1024
                unansweredSubnets:
                  description: Subnets of the node that hold addresses of the relay, for which nobody answers there.
                  type: array
                  maxItems: 8
                  items: {type: string, maxLength: 49}
                features:
                  description: The parts of a status that the relay understands and older relays ignore.
                  type: array
                  maxItems: 32
                  items: {type: string, maxLength: 63}
                message:
                  description: Why the relay is not ready, not announcing or not up to date.
                  type: string
                  maxLength: 1024
