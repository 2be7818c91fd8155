apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata: {name: peers}
spec:
  prefix: 64:ff9b:1:fffd::/96
  ipv4Pools: [198.51.100.128/25]
  announce:
    bgp:
      localASN: 64512
      peers:
        - {address: "2001:db8:0:1::fe", asn: 64500, sourceAddress: "2001:db8:0:1:5117::/80", families: [IPv6], med: 10, prepend: 2}
        - {address: 203.0.113.1, asn: 64512, sourceAddress: 203.0.113.11, families: [IPv4], localPreference: 200}
        - {interface: eth1, asn: 64501}
