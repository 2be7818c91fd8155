{{- $controller := .Values.controller -}}
apiVersion: apps/v1
kind: Deployment
{{ include "siit.metadata" (list . "siit-controller" .Release.Namespace (include "siit.controllerSelector" . | fromYaml)) }}
spec:
  replicas: {{ $controller.replicas }}
  selector:
    matchLabels:
      {{- include "siit.controllerSelector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- $own := merge (include "siit.controllerSelector" . | fromYaml) (include "siit.labels" . | fromYaml) }}
        {{- merge $own ($controller.podLabels | default dict) | toYaml | nindent 8 }}
      {{- with $controller.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: siit-controller
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: controller
          image: {{ include "siit.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - controller
            - {{ print "--image=" (include "siit.image" .) | quote }}
            {{- with .Values.birdImage }}
            - {{ print "--bird-image=" . | quote }}
            {{- end }}
            - --image-pull-policy={{ .Values.image.pullPolicy }}
            {{- range .Values.imagePullSecrets }}
            - {{ print "--image-pull-secret=" .name | quote }}
            {{- end }}
            - --deployment=siit-controller
            - --agent-service-account=siit-agent
            - --relay-port={{ .Values.relay.port }}
            - --relay-datapath={{ .Values.relay.datapath }}
            {{- with .Values.relay.maxFlows }}
            - --relay-max-flows={{ int . }}
            {{- end }}
            {{- if .Values.relay.privileged }}
            - --relay-privileged
            {{- end }}
            {{- with .Values.relay.priorityClassName }}
            - --relay-priority-class={{ . }}
            {{- end }}
            - --log-level={{ $controller.logLevel }}
          env:
            - name: POD_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - name: POD_NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
            {{- /* A pass makes large arrays that die with it. With these, it seldom waits for the garbage collector. */}}
            - {name: DOTNET_GCgen0MaxBudget, value: "0x2000000"}
            - {name: DOTNET_GCLOHThreshold, value: "0x200000"}
            {{- with .Values.otlp.endpoint }}
            - name: OTEL_EXPORTER_OTLP_ENDPOINT
              value: {{ . | quote }}
            - name: OTEL_EXPORTER_OTLP_PROTOCOL
              value: {{ $.Values.otlp.protocol }}
            {{- end }}
            {{- with $controller.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - {name: metrics, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 180
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          terminationMessagePolicy: FallbackToLogsOnError
          {{- with $controller.resources }}
          resources:
            {{- toYaml . | nindent 12 }}
          {{- end }}
      nodeSelector:
        {{- merge (dict "kubernetes.io/os" "linux") ($controller.nodeSelector | default dict) | toYaml | nindent 8 }}
      affinity:
        {{- with $controller.affinity }}
        {{- toYaml . | nindent 8 }}
        {{- else }}
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    {{- include "siit.controllerSelector" . | nindent 20 }}
        {{- end }}
      {{- with $controller.tolerations }}
      tolerations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- with $controller.priorityClassName }}
      priorityClassName: {{ . | quote }}
      {{- end }}
      {{- with .Values.imagePullSecrets }}
      imagePullSecrets:
        {{- toYaml . | nindent 8 }}
      {{- end }}
