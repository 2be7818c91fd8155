apiVersion: v2
name: siit
description: IPv4 for an IPv6-only cluster, by stateless translation (SIIT-DC, RFC 7755)
type: application
version: 0.2.0
appVersion: 0.2.0
# "-0" admits versions such as v1.30.4-eks-a737599.
kubeVersion: ">=1.20.0-0"
keywords: [siit, siit-dc, ipv6, ipv4, nat64, networking]
