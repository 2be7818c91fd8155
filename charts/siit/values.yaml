# The controller and the relays run the same image. docs/install.md says how to build it.
image:
  repository: siit
  # Empty: the chart's appVersion.
  tag: ""
  # sha256:..., used in place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
# The BGP sidecar, as a full name. Empty: the image above with -bird after its repository. Set it if that one has a digest.
birdImage: ""
# Secrets in the release's namespace, as [{name: ...}].
imagePullSecrets: []

crds:
  # Install and upgrade the CRDs with the release.
  enabled: true
  # Leave them, and so every prefix and mapping, in place on uninstall.
  keep: true

rbac:
  # Let the built-in roles view, edit and admin read or write the mappings of their namespaces.
  aggregate: true

controller:
  replicas: 2
  logLevel: Information
  resources:
    requests: {cpu: 50m, memory: 128Mi}
  priorityClassName: ""
  nodeSelector: {}
  tolerations: []
  # Empty: the replicas prefer different nodes.
  affinity: {}
  podLabels: {}
  podAnnotations: {}
  extraEnv: []
  podDisruptionBudget:
    enabled: true

# Where relays run, and with what resources, is set in each TranslationPrefix.
relay:
  # The node port for health and metrics of the first DaemonSet. Each further one takes the next.
  port: 9464
  # Where TCP and UDP are translated: kernel, tun, or auto for the kernel wherever it allows eBPF. All but tun add CAP_BPF.
  datapath: auto
  # Flows whose backend each Border Relay remembers, at 32 bytes each. Only balanced mappings and hand-overs use that memory.
  maxFlows: 262144
  # Runs relays and edge agents privileged, for a runtime that denies them /dev/net/tun: crun 1.5 to 1.19, runc 1.2.0 to 1.2.3.
  privileged: false
  priorityClassName: ""

# The controller's traces and logs. Other OTEL_* variables go in controller.extraEnv.
otlp:
  # Empty: nothing is sent.
  endpoint: ""
  # grpc or http/protobuf.
  protocol: grpc

monitoring:
  # These two need the Prometheus Operator's CRDs. Their labels are those that your Prometheus selects by.
  podMonitor:
    enabled: false
    labels: {}
    interval: 30s
  prometheusRule:
    enabled: false
    labels: {}
    # Added to every alert.
    alertLabels: {}
    # Names of alerts to leave out.
    disabled: []
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard:
    enabled: false
    # Empty: the release's namespace.
    namespace: ""
    labels:
      grafana_dashboard: "1"
