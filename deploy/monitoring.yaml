# Rendered from charts/siit by `make manifests`.
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: siit
  namespace: "siit-system"
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: siit
  jobLabel: app.kubernetes.io/name
  podMetricsEndpoints:
    - port: metrics
      interval: 30s
      relabelings:
        - {action: replace, sourceLabels: [__meta_kubernetes_pod_node_name], targetLabel: node}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: siit
  namespace: "siit-system"
  labels:
    app.kubernetes.io/instance: siit
    app.kubernetes.io/name: siit
    app.kubernetes.io/version: 0.2.0
spec:
  groups:
    - name: siit
      rules:
        - alert: SiitNoRelayReady
          annotations:
            summary: No Border Relay of {{ $labels.translation_prefix }}{{ $labels.domain
              }} is ready, so nothing passes.
          expr: siit_controller_relays{state="ready"} == 0
          for: 2m
          labels:
            severity: critical
        - alert: SiitNoRelayAnnounces
          annotations:
            summary: Border Relays of {{ $labels.translation_prefix }}{{ $labels.domain }}
              are ready, but none announces.
          expr: siit_controller_relays{state="announcing"} == 0 and ignoring (state) siit_controller_relays{state="ready"}
            > 0
          for: 2m
          labels:
            severity: critical
        - alert: SiitBgpSessionDown
          annotations:
            summary: The relay at {{ $labels.instance }} does not announce {{ $labels.relay
              }} to {{ $labels.peer }}.
          expr: siit_bgp_session_up == 0
          for: 2m
          labels:
            severity: warning
        - alert: SiitTableStale
          annotations:
            summary: The relay at {{ $labels.instance }} runs on its last good table and misses
              changes.
          expr: siit_agent_table_stale == 1 or siit_config_stale == 1
          for: 5m
          labels:
            severity: warning
        - alert: SiitRelaysDisagree
          annotations:
            summary: '{{ $value }} of the relays of {{ $labels.translation_prefix }}{{ $labels.domain
              }} lack the current table.'
          expr: siit_controller_relays{state="lagging"} > 0
          for: 5m
          labels:
            severity: warning
        - alert: SiitPoolNearlyFull
          annotations:
            summary: The IPv4 pools of {{ $labels.translation_prefix }} are {{ $value | humanizePercentage
              }} used.
          expr: siit_controller_pool_addresses_used / (siit_controller_pool_addresses > 0)
            >= 0.9
          for: 15m
          labels:
            severity: warning
        - alert: SiitDropsRising
          annotations:
            summary: The relay at {{ $labels.instance }} drops {{ $value | humanize }} packets
              a second as {{ $labels.reason }}.
          expr: |
            sum by (instance, relay, reason) (
              rate(siit_drops_total{
                reason!~"unmapped_destination|closed_port|source_not_allowed|hop_limit_exceeded|too_big|over_tunnel_mtu|null_route"
              }[5m])
            ) > 1
            > on (instance, relay) group_left
            0.01 * sum by (instance, relay) (rate(siit_packets_total[5m]))
          for: 10m
          labels:
            severity: warning
        - alert: SiitNoReadyBackend
          annotations:
            summary: The balanced mapping {{ $labels.mapping }} has no ready backend.
          expr: max by (relay, mapping) (siit_mapping_backends{state="ready"}) == 0
          for: 5m
          labels:
            severity: warning
        - alert: SiitFlowTableFull
          annotations:
            summary: The flow table of the relay at {{ $labels.instance }} is full, so a change
              of backends can move open connections.
          expr: rate(siit_flow_table_unplaced_total[5m]) > 1
          for: 10m
          labels:
            severity: warning
        - alert: SiitLayer2NotReady
          annotations:
            summary: The relays of {{ $labels.translation_prefix }} do not answer ARP as they
              should.
          expr: siit_controller_layer2_ready == 0
          for: 5m
          labels:
            severity: warning
        - alert: SiitAddressConflict
          annotations:
            summary: Another host on link {{ $labels.link }} of {{ $labels.instance }} uses
              an address of {{ $labels.relay }}.
          expr: increase(siit_layer2_conflicts_total[10m]) > 0
          labels:
            severity: warning
        - alert: SiitEgressNotReady
          annotations:
            summary: Some or all hosts without a mapping cannot call out through {{ $labels.translation_prefix
              }}.
          expr: siit_controller_egress_ready == 0
          for: 5m
          labels:
            severity: critical
        - alert: SiitEgressOutOfPorts
          annotations:
            summary: Calls out through the relay at {{ $labels.instance }} fail, because they
              find no free port.
          expr: rate(siit_egress_drops_total{reason="ports_exhausted"}[5m]) > 0.1
          for: 5m
          labels:
            severity: warning
        - alert: SiitEgressSourceAtLimit
          annotations:
            summary: The relay at {{ $labels.instance }} refuses calls of a source that has
              all its connections in use.
          expr: rate(siit_egress_drops_total{reason="source_limit"}[5m]) > 0.1
          for: 5m
          labels:
            severity: warning
        - alert: SiitNoLeader
          annotations:
            summary: No siit controller leads. Relays keep forwarding, but mappings no longer
              follow their pods.
          expr: absent(siit_controller_leader == 1)
          for: 5m
          labels:
            severity: warning
