apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata:
  name: default
spec:
  prefix: 2001:db8:46::/96
  ipv4Pools: [192.0.2.0/24]
  borderRelay:
    xdp: {interfaces: [eth0, bond0.100]}
