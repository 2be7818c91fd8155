apiVersion: v1
kind: Namespace
metadata:
  name: siit-system
  labels:
    pod-security.kubernetes.io/enforce: privileged
# Rendered from charts/siit by `make manifests`.
---
# This account owns the relays' DaemonSets: deleting it stops every relay, which is how an uninstall cleans up.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: siit-agent
  namespace: "siit-system"
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: siit-controller
  namespace: "siit-system"
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
---
# For the agents that give pods their Edge Relays. Nothing runs as it until a TranslationPrefix enables them.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: siit-agent-edge
  namespace: "siit-system"
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: siit-agent
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
rules:
  - apiGroups: [siit.dev]
    resources: [translationprefixes, sixrddomains, explicitaddressmappings]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [nodes]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: siit-controller
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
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
    resourceNames: ["siit-system"]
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
kind: ClusterRole
metadata:
  name: siit-agent-edge
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
rules:
  - apiGroups: [siit.dev]
    resources: [translationprefixes, explicitaddressmappings]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [nodes]
    verbs: [get]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: siit-view
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups: [siit.dev]
    resources: [explicitaddressmappings]
    verbs: [get, list, watch]
---
# Never the status: relays translate what stands there.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: siit-edit
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [siit.dev]
    resources: [explicitaddressmappings]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: siit-agent
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: siit-agent}
subjects:
  - {kind: ServiceAccount, name: siit-agent, namespace: "siit-system"}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: siit-controller
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: siit-controller}
subjects:
  - {kind: ServiceAccount, name: siit-controller, namespace: "siit-system"}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: siit-agent-edge
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: siit-agent-edge}
subjects:
  - {kind: ServiceAccount, name: siit-agent-edge, namespace: "siit-system"}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: siit-agent
  namespace: "siit-system"
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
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
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: siit-controller
  namespace: "siit-system"
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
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
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: siit-agent-edge
  namespace: "siit-system"
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
rules:
  - apiGroups: [siit.dev]
    resources: [relayreports]
    verbs: [list, watch, create, patch]
  # An agent that is told to stop asks whether another will follow it.
  - apiGroups: [apps]
    resources: [daemonsets]
    resourceNames: [siit-edge]
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: siit-agent
  namespace: "siit-system"
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: siit-agent}
subjects:
  - {kind: ServiceAccount, name: siit-agent, namespace: "siit-system"}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: siit-controller
  namespace: "siit-system"
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: siit-controller}
subjects:
  - {kind: ServiceAccount, name: siit-controller, namespace: "siit-system"}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: siit-agent-edge
  namespace: "siit-system"
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: siit-agent-edge}
subjects:
  - {kind: ServiceAccount, name: siit-agent-edge, namespace: "siit-system"}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: siit-controller
  namespace: "siit-system"
  labels:
    app.kubernetes.io/component: controller
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: siit
      app.kubernetes.io/component: controller
  template:
    metadata:
      labels:
        app.kubernetes.io/component: controller
        app.kubernetes.io/instance: siit
        app.kubernetes.io/name: siit
        app.kubernetes.io/version: 0.2.0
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
          image: "siit:0.2.0"
          imagePullPolicy: IfNotPresent
          args:
            - controller
            - "--image=siit:0.2.0"
            - --image-pull-policy=IfNotPresent
            - --deployment=siit-controller
            - --agent-service-account=siit-agent
            - --relay-port=9464
            - --relay-datapath=auto
            - --relay-max-flows=262144
            - --log-level=Information
          env:
            - name: POD_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - name: POD_NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
            - {name: DOTNET_GCgen0MaxBudget, value: "0x2000000"}
            - {name: DOTNET_GCLOHThreshold, value: "0x200000"}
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
          resources:
            requests:
              cpu: 50m
              memory: 128Mi
      nodeSelector:
        kubernetes.io/os: linux
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    app.kubernetes.io/name: siit
                    app.kubernetes.io/component: controller
