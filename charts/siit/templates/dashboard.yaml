{{- with .Values.monitoring.dashboard }}
{{- if .enabled -}}
apiVersion: v1
kind: ConfigMap
{{ include "siit.metadata" (list $ "siit-dashboard" (.namespace | default $.Release.Namespace) .labels) }}
data:
  siit.json: |
    {{- $.Files.Get "files/dashboard.json" | trim | nindent 4 }}
{{- end }}
{{- end }}
