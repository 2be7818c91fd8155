using System.Text.RegularExpressions;
using Siit.TestKit.Labs;

namespace Siit.TestKit.Routing;

/// <summary>A router with a connected IPv4 subnet and no route to the relays, and nodes with no IPv4 address or route.</summary>
public static partial class FlatNetwork
{
    public const string Pool = "192.0.2.0/25", Gateway = "192.0.2.254";

    /// <summary>The lines of a prefix's spec that are all that such a network needs.</summary>
    public static string[] Spec => ["announce: {layer2: {}}", $"borderRelay: {{ipv4Gateway: {Gateway}}}"];

    /// <summary>Like many others, the router ignores ARP from outside its subnet, 0.0.0.0 included.</summary>
    public static void SetUp(Host router, string link, IEnumerable<Host> nodes)
    {
        router.AddAddress(link, $"{Gateway}/24");
        router.Sh($$"""
            nft 'add table arp strict; add chain arp strict input { type filter hook input priority 0; }
                add rule arp strict input iifname {{link}} arp saddr ip != 192.0.2.0/24 drop'
            """);
        foreach (var node in nodes)
            node.Sh("ip -4 route del default");
    }

    /// <summary>The hardware addresses of all who answer when the router asks for an address, within a second.</summary>
    public static List<string> WhoAnswers(this Host router, string link, string address) =>
    [
        .. Reply().Matches(router.Run("busybox", "arping", "-b", "-w", "1", "-I", link, address).Output)
            .Select(match => match.Groups[1].Value.ToLowerInvariant()).Distinct(),
    ];

    /// <summary>The hardware address that the router sends to, or null.</summary>
    public static string? NeighbourOf(this Host router, string address) =>
        router.Sh($"ip neighbour show {address}").Split(' ').SkipWhile(word => word != "lladdr").Skip(1).FirstOrDefault();

    public static string MacOn(this Host host, string link) =>
        string.Join(':', host.Netlink.Links.Get(link).HardwareAddress.GetAddressBytes().Select(part => $"{part:x2}"));

    [GeneratedRegex(@"Unicast reply from \S+ \[(\S+)\]")]
    private static partial Regex Reply();
}
