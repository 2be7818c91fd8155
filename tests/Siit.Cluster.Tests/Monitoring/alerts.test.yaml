# For `promtool test rules`. Each alert is seen both to fire and to stay quiet.
rule_files: [../../../charts/siit/files/alerts.yaml]
tests:
  - name: no relay ready
    interval: 1m
    input_series:
      - {series: 'siit_controller_relays{translation_prefix="down",state="ready"}', values: 1 0x10}
      - {series: 'siit_controller_relays{translation_prefix="up",state="ready"}', values: 1x11}
      - {series: 'siit_controller_relays{translation_prefix="up",state="lagging"}', values: 0x11}
    alert_rule_test:
      - {alertname: SiitNoRelayReady, eval_time: 2m}
      - alertname: SiitNoRelayReady
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, translation_prefix: down, state: ready}
            exp_annotations: {summary: "No Border Relay of down is ready, so nothing passes."}

  - name: no relay announces
    interval: 1m
    input_series:
      - {series: 'siit_controller_relays{translation_prefix="cordoned",state="ready"}', values: 2x11}
      - {series: 'siit_controller_relays{translation_prefix="cordoned",state="announcing"}', values: 1 0x10}
      - {series: 'siit_controller_relays{translation_prefix="down",state="ready"}', values: 0x11}
      - {series: 'siit_controller_relays{translation_prefix="down",state="announcing"}', values: 0x11}
    alert_rule_test:
      - {alertname: SiitNoRelayAnnounces, eval_time: 2m}
      - alertname: SiitNoRelayAnnounces
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, translation_prefix: cordoned, state: announcing}
            exp_annotations: {summary: "Border Relays of cordoned are ready, but none announces."}

  - name: BGP session down
    interval: 1m
    input_series:
      - {series: 'siit_bgp_session_up{instance="node1",relay="default",peer="2001:db8::1"}', values: 1 0x10}
      - {series: 'siit_bgp_session_up{instance="node1",relay="default",peer="2001:db8::2"}', values: 1 0 1x9}
    alert_rule_test:
      - {alertname: SiitBgpSessionDown, eval_time: 2m}
      - alertname: SiitBgpSessionDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, instance: node1, relay: default, peer: "2001:db8::1"}
            exp_annotations: {summary: "The relay at node1 does not announce default to 2001:db8::1."}

  - name: stale table
    interval: 1m
    input_series:
      - {series: 'siit_agent_table_stale{instance="cut-off"}', values: 1x10}
      - {series: 'siit_agent_table_stale{instance="recovers"}', values: 1 1 1 0x7}
      - {series: 'siit_config_stale{instance="standalone"}', values: 1x10}
    alert_rule_test:
      - {alertname: SiitTableStale, eval_time: 4m}
      - alertname: SiitTableStale
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, instance: cut-off}
            exp_annotations: {summary: The relay at cut-off runs on its last good table and misses changes.}
          - exp_labels: {severity: warning, instance: standalone}
            exp_annotations: {summary: The relay at standalone runs on its last good table and misses changes.}

  - name: relays disagree
    interval: 1m
    input_series:
      - {series: 'siit_controller_relays{translation_prefix="stuck",state="lagging"}', values: 2x10}
      - {series: 'siit_controller_relays{translation_prefix="busy",state="lagging"}', values: 1 1 0 1 1 0 1 1}
      - {series: 'siit_controller_relays{translation_prefix="busy",state="ready"}', values: 3x10}
    alert_rule_test:
      - alertname: SiitRelaysDisagree
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, translation_prefix: stuck, state: lagging}
            exp_annotations: {summary: 2 of the relays of stuck lack the current table.}

  - name: pool nearly full
    interval: 1m
    input_series:
      - {series: 'siit_controller_pool_addresses{translation_prefix="full"}', values: 200x20}
      - {series: 'siit_controller_pool_addresses_used{translation_prefix="full"}', values: 180x20}
      - {series: 'siit_controller_pool_addresses{translation_prefix="roomy"}', values: 200x20}
      - {series: 'siit_controller_pool_addresses_used{translation_prefix="roomy"}', values: 179x20}
      - {series: 'siit_controller_pool_addresses{translation_prefix="no-pool"}', values: 0x20}
      - {series: 'siit_controller_pool_addresses_used{translation_prefix="no-pool"}', values: 5x20}
    alert_rule_test:
      - alertname: SiitPoolNearlyFull
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, translation_prefix: full}
            exp_annotations: {summary: The IPv4 pools of full are 90% used.}

  - name: drops rising
    interval: 1m
    input_series:
      - {series: 'siit_packets_total{instance="sick",relay="r"}', values: 0+6000x30}
      - {series: 'siit_drops_total{instance="sick",relay="r",reason="queue_full"}', values: 0x10 600+600x19}
      - {series: 'siit_drops_total{instance="sick",relay="r",reason="unmapped_destination"}', values: 0+6000x30}
      - {series: 'siit_drops_total{instance="sick",relay="r",reason="closed_port"}', values: 0+6000x30}
      - {series: 'siit_drops_total{instance="sick",relay="r",reason="source_not_allowed"}', values: 0+6000x30}
      - {series: 'siit_packets_total{instance="busy",relay="r"}', values: 0+600000x30}
      - {series: 'siit_drops_total{instance="busy",relay="r",reason="queue_full"}', values: 0+600x30}
      - {series: 'siit_packets_total{instance="idle",relay="r"}', values: 0x30}
      - {series: 'siit_drops_total{instance="idle",relay="r",reason="queue_full"}', values: 0+6x30}
    alert_rule_test:
      - {alertname: SiitDropsRising, eval_time: 15m}
      - alertname: SiitDropsRising
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, instance: sick, relay: r, reason: queue_full}
            exp_annotations: {summary: The relay at sick drops 10 packets a second as queue_full.}

  - name: no ready backend
    interval: 1m
    input_series:
      - {series: 'siit_mapping_backends{instance="a",relay="r",mapping="shop/down",state="ready"}', values: 2x2 0x10}
      - {series: 'siit_mapping_backends{instance="b",relay="r",mapping="shop/down",state="ready"}', values: 2x2 0x10}
      - {series: 'siit_mapping_backends{instance="a",relay="r",mapping="shop/down",state="not_ready"}', values: 0x2 2x10}
      - {series: 'siit_mapping_backends{instance="a",relay="r",mapping="shop/up",state="ready"}', values: 2x13}
      - {series: 'siit_mapping_backends{instance="a",relay="r",mapping="shop/up",state="terminating"}', values: 0x13}
    alert_rule_test:
      - {alertname: SiitNoReadyBackend, eval_time: 6m}
      - alertname: SiitNoReadyBackend
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: warning, relay: r, mapping: shop/down}
            exp_annotations: {summary: The balanced mapping shop/down has no ready backend.}

  - name: flow table full
    interval: 1m
    input_series:
      - {series: 'siit_flow_table_unplaced_total{instance="full",relay="r"}', values: 0+600x20}
      - {series: 'siit_flow_table_unplaced_total{instance="one-full-bucket",relay="r"}', values: 0+6x20}
      - {series: 'siit_flow_table_unplaced_total{instance="one-burst",relay="r"}', values: 0 90000x19}
    alert_rule_test:
      - {alertname: SiitFlowTableFull, eval_time: 8m}
      - alertname: SiitFlowTableFull
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: full, relay: r}
            exp_annotations:
              summary: The flow table of the relay at full is full, so a change of backends can move open connections.

  - name: layer 2
    interval: 1m
    input_series:
      - {series: 'siit_controller_layer2_ready{translation_prefix="split"}', values: 0x10}
      - {series: 'siit_controller_layer2_ready{translation_prefix="starting"}', values: 0 0 1x8}
      - {series: 'siit_layer2_conflicts_total{instance="a",relay="r",link="eth0"}', values: 0x5 1x20}
    alert_rule_test:
      - alertname: SiitLayer2NotReady
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, translation_prefix: split}
            exp_annotations: {summary: The relays of split do not answer ARP as they should.}
      - {alertname: SiitAddressConflict, eval_time: 4m}
      - alertname: SiitAddressConflict
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, relay: r, link: eth0}
            exp_annotations: {summary: Another host on link eth0 of a uses an address of r.}

  - name: egress
    interval: 1m
    input_series:
      - {series: 'siit_controller_egress_ready{translation_prefix="stranded"}', values: 0x15}
      - {series: 'siit_egress_drops_total{instance="full",reason="ports_exhausted"}', values: 0+60x15}
      - {series: 'siit_egress_drops_total{instance="stray-clashes",reason="ports_exhausted"}', values: 0+1x15}
      - {series: 'siit_egress_drops_total{instance="greedy",reason="source_limit"}', values: 0+60x15}
      - {series: 'siit_egress_drops_total{instance="scanned",reason="unsolicited"}', values: 0+600x15}
    alert_rule_test:
      - alertname: SiitEgressNotReady
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, translation_prefix: stranded}
            exp_annotations: {summary: Some or all hosts without a mapping cannot call out through stranded.}
      - alertname: SiitEgressOutOfPorts
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, instance: full, reason: ports_exhausted}
            exp_annotations: {summary: "Calls out through the relay at full fail, because they find no free port."}
      - alertname: SiitEgressSourceAtLimit
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, instance: greedy, reason: source_limit}
            exp_annotations: {summary: The relay at greedy refuses calls of a source that has all its connections in use.}

  - name: no leader
    interval: 1m
    input_series:
      - {series: 'siit_controller_leader{instance="a"}', values: 1x10 0x10}
      - {series: 'siit_controller_leader{instance="b"}', values: 0x21}
    alert_rule_test:
      - {alertname: SiitNoLeader, eval_time: 10m}
      - alertname: SiitNoLeader
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: No siit controller leads. Relays keep forwarding, but mappings no longer follow their pods.
