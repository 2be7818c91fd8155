using System.Net;
using Siit.Linux.Firewall;
using Siit.Linux.Netfilter;
using Siit.Relay.Network;
using Siit.Translation.Addresses;

namespace Siit.Relay.Announcing;

/// <summary>
/// A host that masquerades IPv6 would give a mapped server's packets an address that has no mapping. Of two NAT chains the
/// first to translate wins, so ours runs first and translates each mapped source to itself.
/// </summary>
/// <remarks>
/// Other sources are left to the host, which may masquerade them to a mapped address on purpose. A NAT rule switches conntrack
/// on, so an instance holds the chain back until its network namespace has source NAT of its own.
/// </remarks>
public sealed class MasqueradeExemption
{
    public const string Chain = "mapped_sources";

    /// <summary>Ahead of the 100 of iptables, kube-proxy and the CNIs.</summary>
    public const int Priority = 90;

    /// <summary>A table is written in one message to the kernel. With more mapped sources, every source is exempt.</summary>
    internal const int MostSources = 16_384;

    /// <summary>See <see cref="ExemptBackends"/> for the backends beyond this limit.</summary>
    internal const int MostBackendPorts = 32_768;

    internal static readonly IPv6Prefix AllSources = new(default, 0);

    private const string Sources = "mapped", Backends = "backends", BackendHosts = "backend_hosts", Destinations = "ipv4_side";

    private bool _hasSeenSourceNat;

    internal MasqueradeExemption()
    {
    }

    /// <summary>Whether the namespace has been seen to have source NAT, so that <see cref="Fit"/> includes the exemption.</summary>
    internal bool IsNeeded => _hasSeenSourceNat;

    /// <summary>The table with the exemption as its <see cref="NftTable.Standby"/>.</summary>
    /// <param name="table">Of the family ip6.</param>
    /// <param name="sources">The mapped networks.</param>
    /// <param name="destinations">The networks that stand for IPv4.</param>
    /// <param name="backends">
    /// Conntrack takes a backend's reply for a new flow if the request went another way. Only the port is exempt, since the backend's
    /// own calls have no mapping.
    /// </param>
    /// <param name="mostSources">Beyond this number, every source is exempt.</param>
    internal static NftTable AddTo(
        NftTable table, IEnumerable<IPv6Prefix> sources, IEnumerable<IPv6Prefix> destinations, ExemptBackends? backends = null,
        int mostSources = MostSources)
    {
        var listed = sources.ToList();
        backends ??= ExemptBackends.None;
        var sourceSets = SetsOf(Sources, listed.Count > mostSources ? [AllSources] : listed);
        sourceSets.AddRange(SetsOf(BackendHosts, NetworksOf(backends)));
        var destinationSets = SetsOf(Destinations, destinations);
        var ports = PortsOf(backends).ToList();
        List<NftPortSet> portSets = ports.Count > 0 ? [new(Backends, ports)] : [];
        List<NftRule> rules =
        [
            .. from destination in destinationSets
               from source in sourceSets
               select new NftRule().DestinationIn(destination).SourceIn(source).KeepSource(),
            .. from destination in destinationSets
               from source in portSets
               select new NftRule().DestinationIn(destination).SourcePortIn(source).KeepSource(),
        ];
        NftChain chain = new(Chain, NftHook.Postrouting, Priority, rules) { Type = NftChainType.Nat };
        var exemption = table with { Chains = [chain], Sets = [.. sourceSets, .. destinationSets], PortSets = portSets };
        return rules.Count == 0 ? table : table with { Standby = exemption };
    }

    /// <summary>The sets of <see cref="AddTo"/> that hold sources.</summary>
    internal static IEnumerable<NftSet> SourceSetsOf(NftTable exemption) =>
        exemption.Sets.Where(set => !set.Name.StartsWith(Destinations, StringComparison.Ordinal));

    /// <summary>The elements that these sources have in the sets of <see cref="AddTo"/>.</summary>
    internal static IEnumerable<NftElement> ElementsOf(IEnumerable<IPv6Prefix> sources, ExemptBackends backends) =>
        ElementsIn(Sources, sources).Concat(ElementsIn(BackendHosts, NetworksOf(backends))).Concat(PortsOf(backends));

    /// <summary>
    /// Call it after writing the table. A flow that was masqueraded before would stay so for as long as its sender retries
    /// from one port, as SIP and WireGuard do.
    /// </summary>
    /// <param name="sparesOthers">Whether to leave the flows of unmapped sources alone, which egress masquerades on purpose.</param>
    internal static void ReleaseMasqueradedFlows(NftTable table, bool sparesOthers = false)
    {
        var sets = sparesOthers ? SourceSetsOf(table).ToList() : [];
        var lengths = sets.Select(set => set.PrefixLength).Append(IPv6Prefix.MaxLength).Distinct().ToList();
        var sources = sets.SelectMany(set => set.Networks, (set, network) => new IPNetwork(network, set.PrefixLength))
            .Concat(table.PortSets.SelectMany(set => set.Ports, (_, port) => new IPNetwork(port.Address, IPv6Prefix.MaxLength)))
            .ToHashSet();
        bool IsReleased(IPAddress source) => !sparesOthers || lengths.Exists(length => sources.Contains(new(source, length)));

        List<IPNetwork> destinations =
        [
            .. from set in table.Sets
               where set.Name.StartsWith(Destinations, StringComparison.Ordinal)
               from network in set.Networks
               select new IPNetwork(network, set.PrefixLength),
        ];
        try
        {
            if (destinations.Count > 0)
                Conntrack.ForgetUnansweredSourceNat(IsReleased, address => destinations.Exists(network => network.Contains(address)));
        }
        catch (IOException)
        {
            // The kernel has no ctnetlink. New flows are exempt all the same.
        }
    }

    /// <summary>True the first time. It is not forgotten, since a firewall that reloads has no rules for a moment.</summary>
    internal bool NoticeSourceNat()
    {
        if (_hasSeenSourceNat)
            return false;

        try
        {
            _hasSeenSourceNat = SourceNat.MayBeInUse(isIgnored: table => table.StartsWith(DeviceNames.Stem, StringComparison.Ordinal));
        }
        catch (IOException)
        {
            // The kernel has no nftables, or the rules changed while they were read. The caller's next repair looks again.
        }

        return _hasSeenSourceNat;
    }

    /// <summary>The table as this host needs it. Null if nothing is left of it.</summary>
    internal NftTable? Fit(NftTable table)
    {
        var fitted = _hasSeenSourceNat && table.Standby is { } exemption
            ? exemption with { Chains = [.. table.Chains, .. exemption.Chains] }
            : table;
        return fitted.Chains.Count == 0 ? null : fitted;
    }

    private static IEnumerable<IPv6Prefix> NetworksOf(ExemptBackends backends) => backends.Hosts.Select(host => new IPv6Prefix(host));

    private static IEnumerable<NftElement> PortsOf(ExemptBackends backends) =>
        backends.Ports.Select(key => new NftElement(Backends, key.Address.ToIPAddress(), ((byte)key.Protocol, key.Port)));

    private static IEnumerable<NftElement> ElementsIn(string name, IEnumerable<IPv6Prefix> networks) =>
        networks.Select(network => new NftElement(SetName(name, network.Length), network.Address.ToIPAddress()));

    private static string SetName(string name, int prefixLength) => $"{name}_{prefixLength}";

    /// <summary>One set for each length.</summary>
    internal static List<NftSet> SetsOf(string name, IEnumerable<IPv6Prefix> networks) =>
    [
        .. from network in networks.Distinct()
           group network.Address.ToIPAddress() by network.Length into alike
           orderby alike.Key
           select new NftSet(SetName(name, alike.Key), alike.Key, [.. alike]),
    ];
}
