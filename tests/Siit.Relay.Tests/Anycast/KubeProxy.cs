using Siit.TestKit.Labs;

namespace Siit.Relay.Tests.Anycast;

/// <summary>The rules of kube-proxy that matter to a relay.</summary>
internal static class KubeProxy
{
    public static void DropInvalid(Host node) => node.Sh("""
        nft add table inet kube
        nft add chain inet kube forward '{ type filter hook forward priority 0; }'
        nft add rule inet kube forward ct state invalid drop
        """);

    /// <summary>As without --cluster-cidr: no masquerading.</summary>
    public static void AddService(Host node, string clusterIP, string pod) => node.Sh($$"""
        nft add table ip6 kube
        nft add chain ip6 kube services '{ type nat hook prerouting priority -100; }'
        nft add rule ip6 kube services ip6 daddr {{clusterIP}} dnat to {{pod}}
        """);
}
