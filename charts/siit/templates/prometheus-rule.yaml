{{- with $settings := .Values.monitoring.prometheusRule }}
{{- if .enabled -}}
{{- $group := first ($.Files.Get "files/alerts.yaml" | fromYaml).groups }}
{{- $unknown := .disabled | default list }}
{{- $rules := list }}
{{- range $group.rules }}
{{- if has .alert $unknown }}
{{- $unknown = without $unknown .alert }}
{{- else }}
{{- $rules = append $rules (set . "labels" (merge (dict) ($settings.alertLabels | default dict) .labels)) }}
{{- end }}
{{- end }}
{{- with $unknown }}
{{- fail (print "monitoring.prometheusRule.disabled: there is no alert named " (join ", " .)) }}
{{- end -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
{{ include "siit.metadata" (list $ "siit" $.Release.Namespace .labels) }}
spec:
  groups:
    - name: {{ $group.name }}
      rules:
        {{- toYaml $rules | nindent 8 }}
{{- end }}
{{- end }}
