{{- /*
An uninstall takes the controller's rights before the controller can say that the relays are gone, so this Job says it afterwards.
The Job's deadline bounds the uninstall, also if the image cannot be pulled.
*/}}
{{- define "siit.uninstallMetadata" -}}
{{ include "siit.metadata" (list (first .) "siit-uninstall" (last .) nil) }}
  annotations:
    helm.sh/hook: post-delete
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded,hook-failed
{{- end }}
{{- if or .Values.crds.keep (not .Values.crds.enabled) }}
{{- $controller := .Values.controller }}
apiVersion: v1
kind: ServiceAccount
{{ include "siit.uninstallMetadata" (list . .Release.Namespace) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
{{ include "siit.uninstallMetadata" (list . "") }}
rules:
  - apiGroups: [siit.dev]
    resources: [translationprefixes, sixrddomains, explicitaddressmappings]
    verbs: [list]
  - apiGroups: [siit.dev]
    resources: [translationprefixes/status, sixrddomains/status, explicitaddressmappings/status]
    verbs: [patch]
  - apiGroups: [apps]
    resources: [deployments]
    resourceNames: [siit-controller]
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
{{ include "siit.uninstallMetadata" (list . "") }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: siit-uninstall}
subjects:
  - {kind: ServiceAccount, name: siit-uninstall, namespace: {{ .Release.Namespace | quote }}}
---
apiVersion: batch/v1
kind: Job
{{ include "siit.uninstallMetadata" (list . .Release.Namespace) }}
    helm.sh/hook-weight: "1"
spec:
  activeDeadlineSeconds: 60
  backoffLimit: 1
  template:
    metadata:
      labels:
        {{- $own := merge (dict "app.kubernetes.io/component" "uninstall") (include "siit.labels" . | fromYaml) }}
        {{- merge $own ($controller.podLabels | default dict) | toYaml | nindent 8 }}
      {{- with $controller.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      restartPolicy: Never
      serviceAccountName: siit-uninstall
      enableServiceLinks: false
      terminationGracePeriodSeconds: 1
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: uninstall
          image: {{ include "siit.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args: [mark-uninstalled, {{ print "--namespace=" .Release.Namespace | quote }}]
          {{- with $controller.extraEnv }}
          env:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          {{- with $controller.resources }}
          resources:
            {{- toYaml . | nindent 12 }}
          {{- end }}
      nodeSelector:
        {{- merge (dict "kubernetes.io/os" "linux") ($controller.nodeSelector | default dict) | toYaml | nindent 8 }}
      {{- with $controller.tolerations }}
      tolerations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- with .Values.imagePullSecrets }}
      imagePullSecrets:
        {{- toYaml . | nindent 8 }}
      {{- end }}
{{- end }}
