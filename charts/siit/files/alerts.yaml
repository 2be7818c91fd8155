# A Prometheus rule file. The chart wraps it in a PrometheusRule; docs/alerts.md says what to do about each alert.
groups:
  - name: siit
    rules:
      - alert: SiitNoRelayReady
        expr: siit_controller_relays{state="ready"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No Border Relay of {{ $labels.translation_prefix }}{{ $labels.domain }} is ready, so nothing passes.
      - alert: SiitNoRelayAnnounces
        expr: siit_controller_relays{state="announcing"} == 0 and ignoring (state) siit_controller_relays{state="ready"} > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Border Relays of {{ $labels.translation_prefix }}{{ $labels.domain }} are ready, but none announces.
      - alert: SiitBgpSessionDown
        expr: siit_bgp_session_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: The relay at {{ $labels.instance }} does not announce {{ $labels.relay }} to {{ $labels.peer }}.
      - alert: SiitTableStale
        expr: siit_agent_table_stale == 1 or siit_config_stale == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The relay at {{ $labels.instance }} runs on its last good table and misses changes.
      - alert: SiitRelaysDisagree
        expr: siit_controller_relays{state="lagging"} > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} of the relays of {{ $labels.translation_prefix }}{{ $labels.domain }} lack the current table."
      - alert: SiitPoolNearlyFull
        expr: siit_controller_pool_addresses_used / (siit_controller_pool_addresses > 0) >= 0.9
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The IPv4 pools of {{ $labels.translation_prefix }} are {{ $value | humanizePercentage }} used.
      - alert: SiitDropsRising
        # Scans of unused addresses and ports, traceroute and path MTU discovery cause drops on a healthy relay.
        expr: |
          sum by (instance, relay, reason) (
            rate(siit_drops_total{
              reason!~"unmapped_destination|closed_port|source_not_allowed|hop_limit_exceeded|too_big|over_tunnel_mtu|null_route"
            }[5m])
          ) > 1
          > on (instance, relay) group_left
          0.01 * sum by (instance, relay) (rate(siit_packets_total[5m]))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The relay at {{ $labels.instance }} drops {{ $value | humanize }} packets a second as {{ $labels.reason }}.
      - alert: SiitNoReadyBackend
        expr: max by (relay, mapping) (siit_mapping_backends{state="ready"}) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The balanced mapping {{ $labels.mapping }} has no ready backend.
      - alert: SiitFlowTableFull
        expr: rate(siit_flow_table_unplaced_total[5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The flow table of the relay at {{ $labels.instance }} is full, so a change of backends can move open connections.
      - alert: SiitLayer2NotReady
        expr: siit_controller_layer2_ready == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The relays of {{ $labels.translation_prefix }} do not answer ARP as they should.
      - alert: SiitAddressConflict
        expr: increase(siit_layer2_conflicts_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Another host on link {{ $labels.link }} of {{ $labels.instance }} uses an address of {{ $labels.relay }}.
      - alert: SiitEgressNotReady
        expr: siit_controller_egress_ready == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Some or all hosts without a mapping cannot call out through {{ $labels.translation_prefix }}.
      - alert: SiitEgressOutOfPorts
        expr: rate(siit_egress_drops_total{reason="ports_exhausted"}[5m]) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Calls out through the relay at {{ $labels.instance }} fail, because they find no free port.
      - alert: SiitEgressSourceAtLimit
        expr: rate(siit_egress_drops_total{reason="source_limit"}[5m]) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The relay at {{ $labels.instance }} refuses calls of a source that has all its connections in use.
      - alert: SiitNoLeader
        expr: absent(siit_controller_leader == 1)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: No siit controller leads. Relays keep forwarding, but mappings no longer follow their pods.
