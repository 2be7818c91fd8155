{{- if .Values.controller.podDisruptionBudget.enabled -}}
apiVersion: {{ .Capabilities.APIVersions.Has "policy/v1" | ternary "policy/v1" "policy/v1beta1" }}
kind: PodDisruptionBudget
{{ include "siit.metadata" (list . "siit-controller" .Release.Namespace nil) }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      {{- include "siit.controllerSelector" . | nindent 6 }}
{{- end }}
