{{- if .Values.rbac.aggregate -}}
{{- $to := "rbac.authorization.k8s.io/aggregate-to-" -}}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
{{ include "siit.metadata" (list . "siit-view" "" (dict (print $to "view") "true")) }}
rules:
  - apiGroups: [siit.dev]
    resources: [explicitaddressmappings]
    verbs: [get, list, watch]
---
# Never the status: relays translate what stands there.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
{{ include "siit.metadata" (list . "siit-edit" "" (dict (print $to "edit") "true")) }}
rules:
  - apiGroups: [siit.dev]
    resources: [explicitaddressmappings]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
{{- end }}
