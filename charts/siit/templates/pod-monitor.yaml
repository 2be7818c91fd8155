{{- with .Values.monitoring.podMonitor }}
{{- if .enabled -}}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
{{ include "siit.metadata" (list $ "siit" $.Release.Namespace .labels) }}
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: siit
  jobLabel: app.kubernetes.io/name
  podMetricsEndpoints:
    - port: metrics
      {{- with .interval }}
      interval: {{ . }}
      {{- end }}
      relabelings:
        - {action: replace, sourceLabels: [__meta_kubernetes_pod_node_name], targetLabel: node}
{{- end }}
{{- end }}
