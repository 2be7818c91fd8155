using System.Net;
using Siit.Translation.Addresses;

namespace Siit.Translation.Tables;

/// <summary>RFC 7757 §4.2.</summary>
public enum Hairpinning
{
    Intrinsic,
    Simple,
    Disabled,
}

/// <summary>What becomes of an IPv4 UDP datagram without a checksum (RFC 7915 §4.5).</summary>
public enum UdpZeroChecksum
{
    Compute,
    Drop,
    Forward,
}

/// <summary>Everything about one SIIT instance but its mappings, parsed and valid. The defaults are the resource's.</summary>
public sealed record TranslationSettings
{
    public const int MinimumIPv6Mtu = 1280;

    /// <summary>Null where every address has a mapping, as in IVI.</summary>
    public EmbeddingPrefix? Prefix { get; init; }

    /// <summary>Routed to the relay. If empty, each mapping's own IPv4 prefix is.</summary>
    public IPv4PrefixSet IPv4Pools { get; init; } = IPv4PrefixSet.Empty;

    /// <summary>IPv6 hosts whose addresses lie in the prefix, and so need no mapping (RFC 7755 §4.10).</summary>
    public IPv4PrefixSet TranslatableIPv4 { get; init; } = IPv4PrefixSet.Empty;

    /// <summary>Never translated through the prefix.</summary>
    public IPv4PrefixSet DenyIPv4 { get; init; } = IPv4PrefixSet.Empty;

    /// <summary>Routed to the relay besides the prefix. Mappings inside these stand for hosts on the IPv4 side.</summary>
    public IReadOnlyList<IPv6Prefix> IPv6Routes { get; init; } = [];

    /// <summary>RFC 6791. Never empty.</summary>
    public IPv4PrefixSet IcmpErrorSources { get; init; } = new([new IPv4Prefix(SpecialAddresses.Dummy)]);

    /// <summary>The source of the relay's own ICMPv6 errors, and of those from IPv4 routers that have no translation.</summary>
    public IPv6Address? Icmpv6ErrorSource { get; init; }

    /// <summary>How many errors the relay may originate; zero for none (RFC 7915 §4.4, §5.4).</summary>
    public int IcmpErrorsPerSecond { get; init; } = 1000;

    public int LowestIPv6Mtu { get; init; } = MinimumIPv6Mtu;

    public Hairpinning Hairpinning { get; init; }

    public UdpZeroChecksum UdpZeroChecksum { get; init; }

    /// <summary>Lifts the rule of RFC 6052 §3.1 for the Well-Known Prefix.</summary>
    public bool AllowNonGlobalIPv4 { get; init; }

    /// <summary>Replaces the traffic class and the type of service, if set (RFC 7915 §4.1, §5.1).</summary>
    public byte? TrafficClass { get; init; }

    // These four are for the host around the translator, which does not read them.
    internal EgressSettings? Egress { get; init; }

    internal Layer2Settings? Layer2 { get; init; }

    internal IPAddress? IPv4Gateway { get; init; }

    internal IReadOnlyList<string> XdpLinks { get; init; } = [];

    /// <summary>Whether the mapping stands for IPv4 hosts. One for the whole of IPv4, as in IVI, always does.</summary>
    public bool IsOnIPv4Side(IPv4Prefix ipv4, IPv6Prefix ipv6)
    {
        // It runs for every packet, so it uses no enumerator.
        for (var index = 0; index < IPv6Routes.Count; index++)
        {
            if (IPv6Routes[index].Contains(ipv6))
                return true;
        }

        return ipv4.Length == 0;
    }

    /// <summary>Whether the two translate alike. A record's own comparison takes two lists with the same items for different.</summary>
    internal bool HasSameValues(TranslationSettings other) => IPv6Routes.SequenceEqual(other.IPv6Routes) && other == this with
    {
        IPv6Routes = other.IPv6Routes,
        Egress = other.Egress,
        Layer2 = other.Layer2,
        IPv4Gateway = other.IPv4Gateway,
        XdpLinks = other.XdpLinks,
    };
}
