using System.Net;
using Siit.Linux.Netfilter;
using Siit.Linux.Netlink;
using Siit.Translation.Addresses;

namespace Siit.Relay.Edge;

/// <summary>
/// For the length of a route lookup, swaps the shared address for an alias that the local table routes into the device. It needs no
/// routing rule, so other programs' rules keep their order and cannot capture the relay's packets.
/// </summary>
/// <remarks>
/// <code>
/// in:   prerouting: conntrack, firewall, mark, ALIAS | routing | forward: ADDRESS, firewall | device
/// out:  device | prerouting: ALIAS, raw, ADDRESS, conntrack, ALIAS, mangle and filter, ADDRESS | routing | forward
/// </code>
/// </remarks>
/// <param name="hasFirewall">Without one, outbound packets are spared the four swaps.</param>
internal sealed class AliasDiversion(IReadOnlyList<IPv6Address> shared, bool hasFirewall) : IDiversion
{
    private const int AfterReassembly = -399, Conntrack = -200, BeforeFirewalls = -30_000;

    // In the Discard-Only block (RFC 6666), which no packet on a link has a use for.
    private static readonly IPv6Prefix Aliases = IPv6Prefix.Parse("100::7756:0:0/96");
    private static readonly IPAddress WholeAddress = new IPv6Address(UInt128.MaxValue).ToIPAddress();

    private readonly List<(IPAddress Address, IPAddress Alias)> _pairs =
        [.. shared.Select((address, index) => (address.ToIPAddress(), AliasOf(address, index).ToIPAddress()))];

    public IEnumerable<NftChain> Chains =>
    [
        .. hasFirewall ? SourceChains : [],
        new("divert", NftHook.Prerouting, Steering.Priority + 1, [.. RestoreSources, .. ArrivalFilter, .. HideDestinations]),
        new("unalias", NftHook.Forward, BeforeFirewalls, [.. RestoreDestinations]),
        new("divert_own_errors", NftHook.Output, Steering.OwnErrorsPriority + 1, [.. HideDestinations]) { Type = NftChainType.Route },
        new("unalias_own_errors", NftHook.Output, Steering.OwnErrorsPriority + 2, [.. RestoreDestinations, .. RestoreQuotes]),
    ];

    public IEnumerable<RoutingRule> Rules => [];

    private IEnumerable<NftChain> SourceChains =>
    [
        new("alias_before_raw", NftHook.Prerouting, AfterReassembly, [.. HideSources]),
        new("unalias_for_conntrack", NftHook.Prerouting, Conntrack - 1, [.. RestoreSources]),
        new("alias_after_conntrack", NftHook.Prerouting, Conntrack + 1, [.. HideSources]),
    ];

    private IEnumerable<NftRule> HideSources =>
        _pairs.Select(pair => new NftRule().From(EdgePlan.Device).Source(pair.Address).SetSource(pair.Alias));

    private IEnumerable<NftRule> RestoreSources =>
        _pairs.Select(pair => new NftRule().From(EdgePlan.Device).Source(pair.Alias).SetSource(pair.Address).Accept());

    /// <summary>A neighbour must not get past the firewall by sending to an alias. Loopback packets are already routed.</summary>
    private IEnumerable<NftRule> ArrivalFilter =>
        _pairs.Select(pair => new NftRule().Destination(pair.Alias).Drop()).Append(new NftRule().From("lo").Accept());

    private IEnumerable<NftRule> HideDestinations =>
        _pairs.Select(pair => new NftRule().Marked(Steering.Mark).Destination(pair.Address).SetDestination(pair.Alias));

    private IEnumerable<NftRule> RestoreDestinations =>
        _pairs.Select(pair => new NftRule().Destination(pair.Alias).SetDestination(pair.Address));

    /// <summary>Linux checks the hop limit before the forward hook, so its Time Exceeded quotes the alias.</summary>
    private IEnumerable<NftRule> RestoreQuotes =>
        _pairs.Select(pair => new NftRule().ErrorAbout(pair.Alias, WholeAddress).SetQuotedDestination(pair.Address));

    public Route RouteFrom(Route into) => into with { Destination = Aliases.ToIPNetwork(), Table = Route.LocalTable };

    /// <summary>The last 16 bits give the alias the same Internet checksum as the address, so no checksum has to change.</summary>
    private static IPv6Address AliasOf(IPv6Address address, int index)
    {
        // The one's complement sum of a number's 16-bit words is that number modulo 65535.
        const uint Modulus = ushort.MaxValue;
        var start = Aliases.Address.Bits | (uint)index << 16;
        return new(start | (address.Bits % Modulus + Modulus - start % Modulus) % Modulus);
    }
}
