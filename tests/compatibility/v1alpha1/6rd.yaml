apiVersion: siit.dev/v1alpha1
kind: SixRdDomain
metadata: {name: customers}
spec:
  prefix: 2001:db8::/32
  ipv4Prefix: 10.0.0.0/8
  borderRelayAddress: 10.0.0.1
  mtu: 1480
  anycast: false
  trafficClass: 0
  denyIPv4: [10.255.0.0/16]
  icmpErrorsPerSecond: 100
  borderRelay:
    nodeSelector: {node-role.kubernetes.io/border: "true"}
