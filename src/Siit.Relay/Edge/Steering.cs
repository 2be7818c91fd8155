using System.Net;
using Siit.Linux.Netfilter;
using Siit.Translation.Addresses;
using Siit.Translation.Wire;

namespace Siit.Relay.Edge;

/// <summary>
/// Of the packets that come to an address which the host shares with its relay, marks those that stand for IPv4. An
/// <see cref="IDiversion"/> sends them into the device, and the rest go to the host's own stack.
/// </summary>
internal static class Steering
{
    /// <summary>Clear of the bits that kube-proxy acts on.</summary>
    public const uint Mark = 0x7756_0000;

    /// <summary>After every firewall's chains, so that reverse path rules see no mark, and NAT has had its turn.</summary>
    public const int Priority = 30_000;

    /// <summary>That of iptables' mangle table: after conntrack.</summary>
    public const int OwnErrorsPriority = -150;

    /// <summary>Each costs a rule that native packets pass through.</summary>
    private const int MostPeers = 256;

    /// <summary>The table with no rules in it.</summary>
    public static NftTable Empty { get; } = new(NftFamily.IPv6, EdgePlan.Device, []);

    /// <summary>
    /// While a firewall's `nft flush ruleset` has taken the steering away, the host's IPv6 stack would reset the IPv4 connections
    /// of direct peers. Only conntrack tells those from native ones, so a table that cannot be flushed drops their packets.
    /// </summary>
    public static NftTable Guard { get; } = new(
        NftFamily.IPv6, $"{EdgePlan.Device}_guard", [new("unsteered", NftHook.Input, -150, [new NftRule().ConnectionMarked(Mark).Drop()])])
    {
        IsOwned = true,
    };

    /// <summary>The direct peers that can also speak native IPv6.</summary>
    public static List<IPv6Prefix> PeersOf(EdgePlan plan) => [.. plan.Peers.Select(peer => peer.IPv6).Except(plan.Outside)];

    public static IEnumerable<NftChain> ChainsFor(EdgePlan plan, IReadOnlyList<IPv6Address> shared)
    {
        var peers = PeersOf(plan);
        if (peers.Count > MostPeers)
        {
            throw new EdgeException($"A relay that shares its host's address reaches at most {MostPeers} mappings directly, " +
                $"not {peers.Count}: give it fewer, or reach them all by hairpin");
        }

        var addresses = shared.Select(address => address.ToIPAddress()).ToList();
        List<NftRule> rules = [], ownErrors = [];
        if (peers.Count > 0)
            rules.Add(new NftRule().From(EdgePlan.Device).MarkConnection(Mark));
        rules.Add(new NftRule().From(EdgePlan.Device).Accept());
        foreach (var (address, network) in addresses.SelectMany(_ => plan.Outside, (address, network) => (address, network)))
        {
            // A router's error comes from an address of its own, so only the packet that it quotes tells whose it is.
            var (start, mask) = Parts(network);
            rules.Add(new NftRule().Destination(address).Source(start, mask).Mark(Mark).Accept());
            rules.Add(new NftRule().Destination(address).ErrorAbout(start, mask).Mark(Mark).Accept());
            ownErrors.Add(new NftRule().Destination(address).ErrorAbout(start, mask).Mark(Mark));
        }

        if (peers.Count > 0)
        {
            rules.AddRange(ForPeers(addresses, peers));
            ownErrors.AddRange(addresses.Select(address => new NftRule().Destination(address).ConnectionMarked(Mark).Mark(Mark)));
        }

        // The host is the first router of what leaves the device. Its errors are routed before prerouting could mark them.
        NftChain output = new("own_errors", NftHook.Output, OwnErrorsPriority, ownErrors) { Type = NftChainType.Route };
        return [new("steer", NftHook.Prerouting, Priority, rules), output];
    }

    /// <summary>
    /// Between two addresses, direct IPv4 (RFC 7756 §5.2) and native IPv6 look alike. IPv4 has the flows that it began or has
    /// answered, and new TCP and UDP that no IPv6 socket is there for. This is the only use of conntrack.
    /// </summary>
    private static IEnumerable<NftRule> ForPeers(List<IPAddress> addresses, List<IPv6Prefix> peers)
    {
        yield return new NftRule().ConnectionMarked(Mark).Mark(Mark).Accept();
        yield return new NftRule().OtherProtocolThan((byte)IPProtocol.Tcp).OtherProtocolThan((byte)IPProtocol.Udp).Accept();
        foreach (var (start, mask) in peers.Select(Parts))
        {
            foreach (var address in addresses)
                yield return new NftRule().Destination(address).Source(start, mask).Mark(Mark);
        }

        yield return new NftRule().Marked(Mark).HasSocket().Mark(0);
    }

    private static (IPAddress Start, IPAddress Mask) Parts(IPv6Prefix network) =>
        (network.Address.ToIPAddress(), new IPv6Address(IPv6Prefix.Mask(network.Length)).ToIPAddress());
}
