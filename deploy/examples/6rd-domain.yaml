# IPv6 for the sites in 198.51.100.0/24, a /40 each, through a relay on every node.
apiVersion: siit.dev/v1alpha1
kind: SixRdDomain
metadata:
  name: isp
spec:
  prefix: 3fff::/32
  ipv4Prefix: 198.51.100.0/24
  borderRelayAddress: 198.51.100.1
  mtu: 1480
  announce:
    bgp:
      localASN: 64512
      peers:
        - {address: "2001:db8:0:1::fe", asn: 64500}
