apiVersion: v1
kind: ServiceAccount
{{ include "siit.metadata" (list . "siit-controller" .Release.Namespace nil) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
{{ include "siit.metadata" (list . "siit-controller" "" nil) }}
rules:
  - apiGroups: [siit.dev]
    resources: [translationprefixes, sixrddomains]
    verbs: [list, watch]
  # It creates, patches and deletes only the mappings that it makes for Services.
  - apiGroups: [siit.dev]
    resources: [explicitaddressmappings]
    verbs: [list, watch, create, patch, delete]
  - apiGroups: [siit.dev]
    resources: [addressblocks]
    verbs: [list, watch, create, patch, delete]
  - apiGroups: [siit.dev]
    resources: [translationprefixes/status, sixrddomains/status, explicitaddressmappings/status]
    verbs: [patch]
  - apiGroups: [""]
    resources: [pods, services, namespaces, nodes]
    verbs: [list, watch]
  # A controller that stops asks whether its namespace or its Deployment is being deleted.
  - apiGroups: [""]
    resources: [namespaces]
    resourceNames: [{{ .Release.Namespace | quote }}]
    verbs: [get]
  - apiGroups: [""]
    resources: [services/status]
    verbs: [patch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  - apiGroups: [discovery.k8s.io]
    resources: [endpointslices]
    verbs: [list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
{{ include "siit.metadata" (list . "siit-controller" .Release.Namespace nil) }}
rules:
  - apiGroups: [apps]
    resources: [daemonsets]
    verbs: [list, watch, create, patch, delete]
  - apiGroups: [apps]
    resources: [deployments]
    resourceNames: [siit-controller]
    verbs: [get]
  - apiGroups: [siit.dev]
    resources: [relayreports]
    verbs: [list, watch]
  # It writes only those that tell the relays who may use egress.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [serviceaccounts]
    resourceNames: [siit-agent]
    verbs: [list, watch]
  # RBAC cannot limit create by name.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [siit-controller]
    verbs: [get, update]
{{- include "siit.bindings" (list . "siit-controller") }}
