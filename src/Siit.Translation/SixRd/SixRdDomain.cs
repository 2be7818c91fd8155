using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Translation.SixRd;

/// <summary>What all Customer Edges and Border Relays of one 6rd domain share (RFC 5969 §7).</summary>
/// <param name="Name">The name of its SixRdDomain.</param>
/// <param name="Prefix">6rdPrefix and 6rdPrefixLen.</param>
/// <param name="IPv4Prefix">The bits that all Customer Edges' addresses have in common. Its length is IPv4MaskLen.</param>
/// <param name="BorderRelayAddress">6rdBRIPv4Address.</param>
public sealed record SixRdDomain(string Name, IPv6Prefix Prefix, IPv4Prefix IPv4Prefix, IPv4Address BorderRelayAddress)
{
    // The 6to4 relays' anycast network (RFC 5969 §12).
    private static readonly IPv4Prefix SixToFourRelays = IPv4Prefix.Parse("192.88.99.0/24");

    /// <summary>The longest IPv6 packet that enters the tunnel (RFC 5969 §9.1).</summary>
    public int Mtu { get; init; } = TranslationSettings.MinimumIPv6Mtu;

    /// <summary>Whether several relays share the address, and so must set DF (RFC 5969 §9.1).</summary>
    public bool Anycast { get; init; } = true;

    /// <summary>The outer type of service. If null, the traffic class is copied (RFC 5969 §9).</summary>
    public byte? TrafficClass { get; init; }

    /// <summary>Other tunnels' relays, with which packets could be made to loop (RFC 5969 §12).</summary>
    public IPv4PrefixSet DenyIPv4 { get; init; } = IPv4PrefixSet.Empty;

    public int IcmpErrorsPerSecond { get; init; } = new TranslationSettings().IcmpErrorsPerSecond;

    public int DelegatedLength => Prefix.Length + IPv4Prefix.SuffixLength;

    private int SiteBits => IPv6Prefix.MaxLength - DelegatedLength;

    /// <summary>RFC 5969 §4. Its first address is the site's Subnet-Router anycast address.</summary>
    public IPv6Prefix DelegatedPrefixOf(IPv4Address address) =>
        new(new(Prefix.Address.Bits | (UInt128)(address.Bits & ~IPv4Prefix.Mask(IPv4Prefix.Length)) << SiteBits), DelegatedLength);

    /// <summary>The IPv4 address of the site that holds an address of the domain's prefix.</summary>
    public IPv4Address SiteOf(IPv6Address address) =>
        new(IPv4Prefix.Address.Bits | ((uint)(address.Bits >> SiteBits) & ~IPv4Prefix.Mask(IPv4Prefix.Length)));

    /// <summary>The far end of the tunnel: a Customer Edge, or the Border Relay for its own prefix and for the Internet.</summary>
    public IPv4Address EndpointOf(IPv6Address address) =>
        Prefix.Contains(address) && !DelegatedPrefixOf(BorderRelayAddress).Contains(address) ? SiteOf(address) : BorderRelayAddress;

    public bool Denies(IPv4Address address) =>
        address != BorderRelayAddress && (DenyIPv4.Contains(address) || SixToFourRelays.Contains(address));
}
