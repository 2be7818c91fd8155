using Siit.Translation.Addresses;

namespace Siit.Translation.Tables;

/// <summary>An Explicit Address Mapping (RFC 7757 §3.2).</summary>
/// <param name="Name">What logs and metrics call it: "namespace/name", or the name alone.</param>
public sealed record Mapping(string Name, IPv4Prefix IPv4, IPv6Prefix IPv6)
{
    /// <summary>The only IPv4 hosts whose packets reach the mapping. Null for every host.</summary>
    internal IPv4PrefixSet? SourceRanges { get; init; }

    /// <summary>While a single address is handed over: the host that had it. That host still sends under it, and keeps its connections.</summary>
    internal IPv6Address? Predecessor { get; init; }

    /// <summary>The IPv6 hosts that send under the mapping.</summary>
    internal IPv6Prefix[] IPv6Sources => Predecessor is { } predecessor ? [IPv6, new(predecessor)] : [IPv6];

    /// <summary>Why these prefixes cannot be mapped to each other, or null if they can.</summary>
    public static string? FaultOf(IPv4Prefix ipv4, IPv6Prefix ipv6) => ipv4.SuffixLength <= ipv6.SuffixLength
        ? null
        : $"{ipv4} has a suffix of {ipv4.SuffixLength} bits, which does not fit in the suffix of " +
          $"{ipv6.SuffixLength} bits of {ipv6} (RFC 7757 §3.2)";

    /// <summary>RFC 7757 §3.3.1: the suffix follows the IPv6 prefix, and zeros follow it.</summary>
    public IPv6Address Translate(IPv4Address address) =>
        new(IPv6.Address.Bits | (UInt128)(address.Bits ^ IPv4.Address.Bits) << Padding);

    /// <summary>RFC 7757 §3.3.2: bits that do not fit in the IPv4 suffix are discarded.</summary>
    public IPv4Address Translate(IPv6Address address) => IPv4.SuffixLength == 0
        ? IPv4.Address
        : new(IPv4.Address.Bits | (uint)((address.Bits ^ IPv6.Address.Bits) >> Padding));

    private int Padding => IPv6.SuffixLength - IPv4.SuffixLength;
}
