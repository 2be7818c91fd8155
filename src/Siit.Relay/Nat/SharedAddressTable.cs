using System.Net;
using Siit.Linux.Netfilter;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Relay.Nat;

/// <summary>
/// A relay's rules for IPv4. Linux takes packets for its own addresses before any route can, so NAT44 leads the mapped ports of such an
/// address to an internal one. Egress shares an address with the host, or with balanced mappings, in the same way.
/// </summary>
/// <param name="table">As it was written, with the public addresses.</param>
internal sealed class SharedAddressTable(string device, TranslationTable table, EgressPlan? egress, NatLayout layout)
{
    // Of two NAT chains the first to translate wins, and iptables has -100 and 100. So a hostPort or a port that Docker has
    // published stays the host's.
    private const int AfterDestinationNat = -95, BeforeSourceNat = 90, Raw = -300, BeforeFirewalls = -10;

    /// <summary>Whether the host's own calls to a mapped port go to the backends. A tenant must not get those of a node.</summary>
    public bool DivertsOwnCalls { get; init; }

    /// <summary>Null if it would have no rules.</summary>
    public NftTable? Build()
    {
        NftChain[] chains =
        [
            new("hidden", NftHook.Prerouting, Raw, [.. Hide()]),
            new("ports", NftHook.Prerouting, AfterDestinationNat, [.. SpareListeners(), .. Divert()]) { Type = NftChainType.Nat },
            new("own_ports", NftHook.Output, AfterDestinationNat, DivertsOwnCalls ? [.. Divert()] : []) { Type = NftChainType.Nat },
            new("shared_sources", NftHook.Postrouting, BeforeSourceNat, [.. Masquerade()]) { Type = NftChainType.Nat },
            new("host", NftHook.Input, BeforeFirewalls, [.. GuardHost(isForwarded: false)]),
            new("published", NftHook.Forward, BeforeFirewalls, [.. GuardHost(isForwarded: true)]),
            new("no_source", NftHook.Output, BeforeFirewalls, [.. RefuseCallsWithoutSource()]),
        ];
        return Array.FindAll(chains, chain => chain.Rules.Count > 0) is [_, ..] used
            ? new(NftFamily.IPv4, device, used) { Counters = [EgressTable.DestinationNotAllowed] }
            : null;
    }

    private static IPAddress MaskOf(IPv4Prefix network) => new IPv4Address(IPv4Prefix.Mask(network.Length)).ToIPAddress();

    private IEnumerable<NftRule> Hide() => layout.Hidden.Select(address => address.ToIPAddress()).SelectMany(address => (NftRule[])
        [new NftRule().Destination(address).Drop(), new NftRule().NotFrom(device).Source(address).Drop()]);

    /// <summary>A port that the host listens on stays the host's, so no mapping can lock its administrator out.</summary>
    private IEnumerable<NftRule> SpareListeners() =>
        layout.HeldAddresses.Select(address => new NftRule().Destination(address.ToIPAddress()).HasSocket().Accept());

    private IEnumerable<NftRule> Divert() =>
        from address in layout.HeldAddresses
        from port in NatLayout.MappingsOn(table, address).SelectMany(mapping => mapping.Ports)
        select new NftRule().Destination(address.ToIPAddress()).DestinationPort((byte)port.Protocol, port.Port)
            .DestinationNat(InternalAddresses.PortsBehind(address).ToIPAddress());

    private IEnumerable<NftRule> Masquerade()
    {
        // A server that calls such a port comes out of the translator, and may not go back in under its own address.
        foreach (var address in layout.HeldAddresses)
        {
            var inside = InternalAddresses.PortsBehind(address);
            yield return new NftRule().From(device).Destination(inside.ToIPAddress()).SourceNat(address.ToIPAddress());
        }

        foreach (var exit in layout.OwnExits.Where(exit => exit.IsShared))
        {
            NftRule FromInside() => new NftRule().Source(exit.Inside.ToIPAddress());
            var ports = SourcePorts.Of(table, exit, egress!.Settings);
            foreach (var protocol in (IPProtocol[])[IPProtocol.Tcp, IPProtocol.Udp])
                yield return FromInside().Protocol((byte)protocol).SourceNat(exit.IPv4.ToIPAddress(), ports);
            yield return FromInside().SourceNat(exit.IPv4.ToIPAddress());
        }
    }

    /// <summary>
    /// A call to the host would come from inside its firewall. Such a call reaches the input hook, or is forwarded to a published port.
    /// </summary>
    private IEnumerable<NftRule> GuardHost(bool isForwarded)
    {
        if (!layout.OwnExits.Any())
            yield break;

        yield return new NftRule().NotFrom(device).Accept();
        yield return new NftRule().To(device).Accept();
        foreach (var network in egress!.Settings.AllowedDestinations)
            yield return new NftRule().OriginalDestination(network.Address.ToIPAddress(), MaskOf(network)).Accept();

        foreach (var source in layout.OwnExits.Select(exit => exit.Inside.ToIPAddress()))
        {
            NftRule Call() => isForwarded ? new NftRule().Source(source).HasNewDestination() : new NftRule().Source(source);
            yield return Call().Count(EgressTable.DestinationNotAllowed).ResetTcp();
            yield return Call().Prohibit(NftFamily.IPv4);
        }
    }

    /// <summary>
    /// The route to the ipv4Gateway has a loopback source, so that the host's own programs fail at once and try IPv6. kube-proxy sets
    /// route_localnet, which would let them wait for an answer instead.
    /// </summary>
    private IEnumerable<NftRule> RefuseCallsWithoutSource()
    {
        static NftRule Leaving() => new NftRule().Source(DeviceAddresses.Placeholder).NotTo("lo");
        return table.Settings.IPv4Gateway is null ? [] : [Leaving().ResetTcp(), Leaving().Drop()];
    }
}
