using System.Net;
using Siit.Linux.Netlink;

namespace Siit.TestKit.Labs;

/// <summary>Pods as Cilium and Calico wire them: one /128 each, behind a node that drops every other source.</summary>
public sealed class PodNetwork : IDisposable
{
    private const string Gateway = "fe80::1";

    private readonly Host node;

    /// <param name="links">The node's links to its pods.</param>
    public PodNetwork(Host node, string links = "pod*")
    {
        this.node = node;
        node.Sh($$"""
            nft 'add table ip6 cni; add counter ip6 cni forged
                add chain ip6 cni sources { type filter hook prerouting priority -300; }
                add rule ip6 cni sources iifname "{{links}}" ip6 saddr != { ::, fe80::/10 } \
                    fib saddr . iif oif 0 counter name forged drop'
            """);
    }

    /// <summary>Whether any pod has sent a packet from an address that is not its own.</summary>
    public bool HasSeenForgery => !node.Sh("nft list counter ip6 cni forged").Contains("packets 0 ", StringComparison.Ordinal);

    /// <summary>For a node that outlives the test.</summary>
    public void Dispose() => node.Sh("nft delete table ip6 cni");

    /// <param name="name">Starts with "pod".</param>
    public Host Add(string name, string address, int mtu = 1500)
    {
        var pod = node.Lab.AddHost(name);
        Lab.Link(pod, node, mtu);
        pod.AddAddress(node, $"{address}/128");
        node.Netlink.Addresses.Add(new(node.LinkTo(pod).Index, IPAddress.Parse(Gateway), 64) { NoDad = true });
        node.Netlink.Routes.Add(new Route(IPNetwork.Parse($"{address}/128")) { LinkIndex = node.LinkTo(pod).Index });
        pod.Netlink.Routes.Add(
            new Route(IPNetwork.Parse("::/0")) { Gateway = IPAddress.Parse(Gateway), LinkIndex = pod.LinkTo(node).Index });
        return pod;
    }
}
