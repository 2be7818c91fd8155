# One SIIT-DC instance, with a Border Relay on every node.
# Your routers must send both the pool and the prefix to those nodes.
apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata:
  name: default
spec:
  # IPv4 clients appear inside this prefix: 203.0.113.50 as 2001:db8:46::cb00:7132.
  prefix: 2001:db8:46::/96
  ipv4Pools: [192.0.2.0/24]
