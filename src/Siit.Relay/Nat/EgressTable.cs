using Siit.Linux.Netfilter;
using Siit.Relay.Announcing;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Relay.Nat;

/// <summary>
/// Stateful NAT64 (RFC 6146) from Linux's NAT66 and the stateless translator. A call's way:
/// <list type="number">
/// <item><see cref="EgressMarking"/> marks it. On a relay with no egress address, the mark routes it to an owner.</item>
/// <item>This table judges its source, its destination and its source's number of connections.</item>
/// <item>On the owner, this table masquerades it to the reserved address of an <see cref="Exit"/>.</item>
/// <item>The translator maps that address like any other. <see cref="SharedAddressTable"/> may then give it the host's own.</item>
/// </list>
/// </summary>
internal sealed class EgressTable(string device, TranslationTable table, EgressPlan egress, NatLayout layout)
{
    public const string Connections = "connections";
    public const string SourceNotAllowed = "source_not_allowed", SourceUnknown = "source_unknown", SourceLimit = "source_limit";
    public const string DestinationNotAllowed = "destination_not_allowed", NoAddress = "no_address", Unsolicited = "unsolicited";

    private const string Callers = "connections_by_source";

    // After the exemption of mapped sources, and ahead of the CNIs' masquerade.
    private const int NatPriority = MasqueradeExemption.Priority + 1;

    private const int Raw = -300, AfterDestinationNat = -80, BeforeFirewalls = -10;

    private readonly EmbeddingPrefix _prefix = table.Settings.Prefix!;
    private readonly List<NftSet> _admitted = AdmittedSets(egress);
    private readonly NftSet _refused = new("refused", IPv6Prefix.MaxLength, [.. (egress.Refused ?? []).Select(each => each.ToIPAddress())]);

    public static IReadOnlyList<string> DropReasons { get; } =
        [SourceNotAllowed, SourceUnknown, SourceLimit, DestinationNotAllowed, NoAddress, Unsolicited];

    public NftTable Build()
    {
        var refuse = NftChain.Unhooked("refuse", [new NftRule().ResetTcp(), new NftRule().Prohibit(NftFamily.IPv6)]);
        var limit = NftChain.Unhooked("connection_limit",
        [
            new NftRule().FirstPacket().SourceHasMoreConnections(Callers, egress.Settings.MostConnectionsPerSource)
                .Count(SourceLimit).GoTo(refuse),
        ]);
        var destinations = NftChain.Unhooked("destinations", [.. JudgeDestination(limit, refuse)]);
        var sources = NftChain.Unhooked("sources", [.. JudgeSource(destinations, refuse)]);
        NftRule[] Judge(NftChain first) => [Marked().Icmpv6Error().Accept(), Marked().GoTo(first)];
        var unsolicited = layout.OwnExits.Select(exit => new NftRule().Destination(exit.Reserved.ToIPAddress()).Count(Unsolicited).Drop());

        return new(NftFamily.IPv6, RelayTables.EgressOf(device),
        [
            refuse, limit, destinations, sources,

            // A relay that hands calls on may not see their answers. ConntrackExemption says why that matters.
            new("asymmetric", NftHook.Forward, Raw, [Marked().NoTrack()]),
            new("forwarded", NftHook.Forward, BeforeFirewalls, Judge(sources)),
            new("own", NftHook.Output, BeforeFirewalls, Judge(egress.Settings.AdmitsNodes ? destinations : sources)),
            new("masquerade_callers", NftHook.Postrouting, NatPriority, [.. egress.OwnsAny ? Masquerade() : HandOn()])
            {
                Type = NftChainType.Nat,
            },

            // Conntrack has by then given each answer its caller's address.
            new("unsolicited", NftHook.Prerouting, AfterDestinationNat, [.. unsolicited]),
        ])
        {
            Counters = [Connections, .. DropReasons],
            Sets = [.. _admitted, _refused],
            Meters = [Callers],
        };
    }

    /// <summary>The set of single addresses is there even while it is empty, so that pods come and go without a new table.</summary>
    private static List<NftSet> AdmittedSets(EgressPlan egress)
    {
        const string Name = "admitted";
        var sets = MasqueradeExemption.SetsOf(Name, egress.Admitted);
        return sets.Exists(set => set.PrefixLength == IPv6Prefix.MaxLength)
            ? sets
            : [.. sets, new($"{Name}_{IPv6Prefix.MaxLength}", IPv6Prefix.MaxLength, [])];
    }

    private NftRule Marked() => new NftRule().MarkBit(SideRoutes.EgressMark, isSet: true).DestinationIn(_prefix, new(default, 0));

    private IEnumerable<NftRule> JudgeSource(NftChain next, NftChain refuse)
    {
        // While an owner restarts, its calls stray here. A refusal would reset them.
        var reserved = InternalAddresses.ReservedNetworkOf(_prefix);
        var mask = new IPv6Address(IPv6Prefix.Mask(reserved.Length));
        yield return new NftRule().Source(reserved.Address.ToIPAddress(), mask.ToIPAddress()).Count(NoAddress).Drop();

        foreach (var set in _admitted)
            yield return new NftRule().SourceIn(set).GoTo(next);

        yield return (egress.Refused is null ? new NftRule() : new NftRule().SourceIn(_refused)).Count(SourceNotAllowed).GoTo(refuse);
        if (egress.Refused is not null)
            yield return new NftRule().Count(SourceUnknown).Drop();
    }

    /// <summary>The relay's own addresses are open even if they are private: a caller may use a Service like any client.</summary>
    private IEnumerable<NftRule> JudgeDestination(NftChain next, NftChain refuse)
    {
        // A connection's destination never changes, and its later packets are nearly all of the traffic.
        yield return new NftRule().FirstPacket(isFirst: false).Accept();

        var ownPools = table.Settings.IPv4Pools.Where(pool => EgressSettings.PrivateNetworks.Any(pool.Overlaps));
        foreach (var network in egress.Settings.AllowedDestinations.Concat(ownPools))
            yield return new NftRule().DestinationIn(_prefix, network).GoTo(next);
        foreach (var network in EgressSettings.PrivateNetworks)
            yield return new NftRule().DestinationIn(_prefix, network).Count(DestinationNotAllowed).GoTo(refuse);
        yield return new NftRule().GoTo(next);
    }

    /// <summary>A source keeps one address for all its calls (RFC 4787 §4.1, paired pooling).</summary>
    private IEnumerable<NftRule> Masquerade()
    {
        yield return Marked().Count(Connections);
        var exits = layout.OwnExits.ToList();
        foreach (var (index, exit) in exits.Index())
        {
            var reserved = exit.Reserved.ToIPAddress();
            var ports = SourcePorts.Of(table, exit, egress.Settings);
            for (var part = 0; part < SourcePorts.Parts; part++)
            {
                NftRule InBucket() => Marked().SourceInBucket(index * SourcePorts.Parts + part, exits.Count * SourcePorts.Parts);
                foreach (var protocol in (IPProtocol[])[IPProtocol.Tcp, IPProtocol.Udp])
                    yield return InBucket().Protocol((byte)protocol).SourceNat(reserved, SourcePorts.PartOf(ports, part));
                yield return InBucket().SourceNat(reserved);
            }
        }
    }

    /// <summary>The owner judges the caller again, so no masquerade of this host may hide it.</summary>
    private IEnumerable<NftRule> HandOn()
    {
        // With no owner to route it to, the packet is on its way to the translator, which refuses it.
        yield return Marked().To(device).Count(NoAddress).Accept();
        yield return Marked().Count(Connections);
        foreach (var set in _admitted)
            yield return Marked().SourceIn(set).KeepSource();

        // What is left is this host's own, from an address that the cluster does not know.
        if (egress.HostAddress is { } host)
            yield return Marked().SourceNat(host.ToIPAddress());
    }
}
