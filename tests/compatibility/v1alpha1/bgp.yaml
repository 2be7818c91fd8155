apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata: {name: announced}
spec:
  prefix: 64:ff9b:1:fffe::/96
  ipv4Pools: [198.51.100.0/24]
  edgeRelay:
    enabled: true
    cni: {binDir: /home/kubernetes/bin, confDir: /etc/cni/net.d}
  announce:
    drainSeconds: 5
    bgp:
      localASN: 4200000000
      localPort: 1179
      communities: ["64512:100", "4200000000:1:100"]
      peers:
        - address: 2001:db8:0:1::fe
          asn: 64500
          port: 179
          extendedNextHop: true
          holdTimeSeconds: 9
          bfd: {intervalMilliseconds: 300, multiplier: 3}
          passwordSecret: {name: bgp, key: password}
          nodeSelector: {rack: a}
        - {address: "fe80::1", interface: eth0, asn: 64500, bfd: {}}
        - {address: 203.0.113.1, asn: 64501, multihop: true}
