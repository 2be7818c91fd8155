apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: addressblocks.siit.dev
spec:
  group: siit.dev
  scope: Cluster
  names:
    kind: AddressBlock
    listKind: AddressBlockList
    plural: addressblocks
    singular: addressblock
    categories: [siit]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - {name: Prefix, type: string, jsonPath: '.spec.translationPrefix'}
        - {name: Network, type: string, jsonPath: '.spec.network'}
        - {name: Age, type: date, jsonPath: '.metadata.creationTimestamp'}
      schema:
        openAPIV3Schema:
          description: The owners of the pool addresses in one /24. The controller writes it. Back it up, and keep it out of Git.
          type: object
          required: [spec]
          properties:
            apiVersion: {type: string}
            kind: {type: string}
            metadata: {type: object}
            spec:
              description: The record itself. It is no status, because a restore leaves statuses out.
              type: object
              required: [translationPrefix, network]
              properties:
                translationPrefix:
                  description: The TranslationPrefix whose pools the addresses are from.
                  type: string
                  maxLength: 63
                network:
                  description: The /24 in which each entry's first address lies.
                  type: string
                  maxLength: 18
                  pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){2}\.0/24$'
                uid:
                  description: The block's own UID when it was last written. Any other UID shows that it has come from a backup.
                  type: string
                  maxLength: 128
                addresses:
                  description: One entry for each address or network that is held, rests, or is remembered for its last owner.
                  type: array
                  maxItems: 1024
                  items:
                    type: object
                    required: [address, namespace]
                    properties:
                      address:
                        description: An IPv4 address or network.
                        type: string
                        maxLength: 18
                        pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'
                      namespace:
                        description: The namespace that holds the address, or held it last.
                        type: string
                        maxLength: 63
                      name:
                        description: The mapping that gets the address back without naming it.
                        type: string
                        maxLength: 253
                      prefixByDefault:
                        description: The mapping named no TranslationPrefix, and comes back to this one if it again names none.
                        type: boolean
                      freed:
                        description: When the address began to rest. Absent while it is held.
                        type: string
                        format: date-time
                      awaited:
                        description: The address was held in a backup. For an hour after freed, not even an empty pool gives it out.
                        type: boolean
