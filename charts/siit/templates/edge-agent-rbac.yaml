# For the agents that give pods their Edge Relays. Nothing runs as it until a TranslationPrefix enables them.
apiVersion: v1
kind: ServiceAccount
{{ include "siit.metadata" (list . "siit-agent-edge" .Release.Namespace nil) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
{{ include "siit.metadata" (list . "siit-agent-edge" "" nil) }}
rules:
  - apiGroups: [siit.dev]
    resources: [translationprefixes, explicitaddressmappings]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [nodes]
    verbs: [get]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
{{ include "siit.metadata" (list . "siit-agent-edge" .Release.Namespace nil) }}
rules:
  - apiGroups: [siit.dev]
    resources: [relayreports]
    verbs: [list, watch, create, patch]
  # An agent that is told to stop asks whether another will follow it.
  - apiGroups: [apps]
    resources: [daemonsets]
    resourceNames: [siit-edge]
    verbs: [get]
{{- include "siit.bindings" (list . "siit-agent-edge") }}
