# This account owns the relays' DaemonSets: deleting it stops every relay, which is how an uninstall cleans up.
apiVersion: v1
kind: ServiceAccount
{{ include "siit.metadata" (list . "siit-agent" .Release.Namespace nil) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
{{ include "siit.metadata" (list . "siit-agent" "" nil) }}
rules:
  - apiGroups: [siit.dev]
    resources: [translationprefixes, sixrddomains, explicitaddressmappings]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [nodes]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
{{ include "siit.metadata" (list . "siit-agent" .Release.Namespace nil) }}
rules:
  - apiGroups: [siit.dev]
    resources: [relayreports]
    verbs: [list, watch, create, patch]
  # The controller lists in them who may use egress.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [list, watch]
  # To tell an upgrade, through which the fast path keeps forwarding, from being switched off.
  - apiGroups: [apps]
    resources: [daemonsets]
    verbs: [get]
{{- include "siit.bindings" (list . "siit-agent") }}
