using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Wire;

namespace Siit.Translation.SixRd;

/// <summary>One node of a domain, the Border Relay or a Customer Edge, and what it may send and receive.</summary>
public sealed record TunnelEnd
{
    private TunnelEnd(SixRdDomain domain, IPv4Address address) =>
        (Domain, Address, DelegatedPrefix) = (domain, address, domain.DelegatedPrefixOf(address));

    public SixRdDomain Domain { get; }

    public IPv4Address Address { get; }

    public IPv6Prefix DelegatedPrefix { get; }

    /// <summary>The node's own IPv6 address, on its tunnel (RFC 5969 §5).</summary>
    public IPv6Address SubnetRouterAnycast => DelegatedPrefix.Address;

    public bool IsBorderRelay => Address == Domain.BorderRelayAddress;

    public static TunnelEnd BorderRelay(SixRdDomain domain) => new(domain, domain.BorderRelayAddress);

    /// <exception cref="ArgumentException">See <see cref="FaultOfCustomerEdge"/>.</exception>
    public static TunnelEnd CustomerEdge(SixRdDomain domain, IPv4Address address) =>
        FaultOfCustomerEdge(domain, address) is { } fault ? throw new ArgumentException(fault, nameof(address)) : new(domain, address);

    /// <summary>Why no Customer Edge can have this address, or null if one can.</summary>
    public static string? FaultOfCustomerEdge(SixRdDomain domain, IPv4Address address)
    {
        if (!domain.IPv4Prefix.Contains(address))
            return $"{address} is outside the domain's {domain.IPv4Prefix}";
        if (domain.DelegatedPrefixOf(address) == domain.DelegatedPrefixOf(domain.BorderRelayAddress))
            return $"{address} would have the Border Relay's own delegated prefix";
        return FaultOfPeer(domain, address) is not DropReason.None and var fault ? $"{address} is ruled out: {fault.Text().Cause}" : null;
    }

    /// <summary>Whether an IPv6 packet may enter the tunnel, and to where.</summary>
    internal (DropReason, Culprit) AdmitOutgoing(in Endpoints<IPv6Address> packet, out IPv4Address peer)
    {
        peer = Domain.EndpointOf(packet.Destination);
        if (ReservedIn(packet) is not Culprit.None and var reserved)
            return (DropReason.ReservedAddress, reserved);

        // RFC 5969 §7.1.1 and §12: the null route. A subnet that is in use has a longer route, and never gets here.
        if (peer == Address || DelegatedPrefix.Contains(packet.Destination))
            return (DropReason.NullRoute, Culprit.Destination);
        if (!IsBorderRelay && !DelegatedPrefix.Contains(packet.Source))
            return (DropReason.SpoofedSource, Culprit.Source);
        return FaultOfPeer(Domain, peer) is not DropReason.None and var fault ? (fault, Culprit.Destination) : default;
    }

    /// <summary>The receiving rules (RFC 5969 §9.2, RFC 4213 §3.6).</summary>
    internal DropReason AdmitIncoming(IPv4Address peer, in Endpoints<IPv6Address> packet)
    {
        if (FaultOfPeer(Domain, peer) is not DropReason.None and var fault)
            return fault;
        if (ReservedIn(packet) != Culprit.None)
            return DropReason.ReservedAddress;

        // The relay speaks for the whole Internet, and for the site itself when it returns the probe of §8.
        var isGenuine = peer != Address && (peer == Domain.BorderRelayAddress || peer == Domain.EndpointOf(packet.Source));
        if (!isGenuine)
            return DropReason.SpoofedSource;
        return IsBorderRelay || DelegatedPrefix.Contains(packet.Destination) ? DropReason.None : DropReason.ForeignDestination;
    }

    private static DropReason FaultOfPeer(SixRdDomain domain, IPv4Address peer) =>
        SpecialAddresses.IsReserved(peer) ? DropReason.ReservedAddress : domain.Denies(peer) ? DropReason.DeniedAddress : DropReason.None;

    private static Culprit ReservedIn(in Endpoints<IPv6Address> packet) =>
        SpecialAddresses.IsReserved(packet.Source) ? Culprit.Source
        : SpecialAddresses.IsReserved(packet.Destination) ? Culprit.Destination
        : Culprit.None;
}
