{{/* Names are fixed, not derived from the release: a cluster has one installation, and Helm then refuses a second. */}}

{{- define "siit.labels" -}}
app.kubernetes.io/name: siit
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
{{- end }}

{{- define "siit.controllerSelector" -}}
app.kubernetes.io/name: siit
app.kubernetes.io/component: controller
{{- end }}

{{/* The metadata of an object: (list $ NAME NAMESPACE EXTRA_LABELS). The namespace is "" for a cluster-wide one. */}}
{{- define "siit.metadata" -}}
metadata:
  name: {{ index . 1 }}
  {{- with index . 2 }}
  namespace: {{ . | quote }}
  {{- end }}
  labels:
    {{- merge (include "siit.labels" (first .) | fromYaml) (index . 3 | default dict) | toYaml | nindent 4 }}
{{- end }}

{{- define "siit.image" -}}
{{- with .Values.image -}}
{{ .repository }}{{ if .digest }}@{{ .digest }}{{ else }}:{{ .tag | default $.Chart.AppVersion }}{{ end }}
{{- end }}
{{- end }}

{{/* Binds the ClusterRole and the Role called NAME to the service account called NAME: (list $ NAME). */}}
{{- define "siit.bindings" -}}
{{- $root := first . }}
{{- $name := last . }}
{{- range $kind, $namespace := dict "ClusterRole" "" "Role" $root.Release.Namespace }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
{{ include "siit.metadata" (list $root $name $namespace nil) }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ $name }}}
subjects:
  - {kind: ServiceAccount, name: {{ $name }}, namespace: {{ $root.Release.Namespace | quote }}}
{{- end }}
{{- end }}
