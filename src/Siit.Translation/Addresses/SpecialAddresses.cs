namespace Siit.Translation.Addresses;

/// <summary>Addresses that never cross a translator, and those that the Well-Known Prefix may not hold.</summary>
public static class SpecialAddresses
{
    /// <summary>The IPv4 dummy address (RFC 7600 §4.8): a source for ICMP errors from a node without IPv4.</summary>
    public static readonly IPv4Address Dummy = IPv4Address.Parse("192.0.0.8");

    private static readonly (IPv4Prefix Network, string Use)[] Reserved4 =
    [
        (IPv4Prefix.Parse("0.0.0.0/8"), "\"this network\""),
        (IPv4Prefix.Parse("127.0.0.0/8"), "loopback"),
        (IPv4Prefix.Parse("169.254.0.0/16"), "link-local"),
        (IPv4Prefix.Parse("224.0.0.0/4"), "multicast"),
        (IPv4Prefix.Parse("255.255.255.255"), "the broadcast address"),
    ];

    private static readonly (IPv6Prefix Network, string Use)[] Reserved6 =
    [
        (IPv6Prefix.Parse("::/64"), "in ::/64, with the unspecified, loopback and IPv4-mapped addresses"),
        (IPv6Prefix.Parse("fe80::/10"), "link-local"),
        (IPv6Prefix.Parse("ff00::/8"), "multicast"),
    ];

    // RFC 1918, RFC 6598 and RFC 5735 §3, less what is reserved above.
    private static readonly IPv4PrefixSet NonGlobal = new(new[]
    {
        "10.0.0.0/8", "100.64.0.0/10", "172.16.0.0/12", "192.0.0.0/24", "192.0.2.0/24", "192.88.99.0/24",
        "192.168.0.0/16", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24", "240.0.0.0/4",
    }.Select(IPv4Prefix.Parse));

    /// <summary>The per-packet form of <see cref="ReservedUseOf(IPv4Prefix)"/> (RFC 1812 §5.3.7).</summary>
    public static bool IsReserved(IPv4Address address) =>
        address.Bits >> 24 is 0 or 127 or (>= 224 and < 240) || address.Bits >> 16 == 0xA9FE || address.Bits == uint.MaxValue;

    /// <summary>The per-packet form of <see cref="ReservedUseOf(IPv6Prefix)"/>.</summary>
    public static bool IsReserved(IPv6Address address) =>
        address.High == 0 || address.High >> 56 == 0xFF || address.High >> 54 == 0xFE80 >> 6;

    /// <summary>What the network is set aside for, if all of it is. IVI's 0.0.0.0/0 only contains such ranges.</summary>
    public static string? ReservedUseOf(IPv4Prefix network) => Array.Find(Reserved4, r => r.Network.Contains(network)).Use;

    /// <summary>What the network is set aside for, if any of it is.</summary>
    public static string? ReservedUseOf(IPv6Prefix network) => Array.Find(Reserved6, r => r.Network.Overlaps(network)).Use;

    /// <summary>RFC 6052 §3.1.</summary>
    public static bool IsNonGlobal(IPv4Address address) => NonGlobal.Contains(address);

    /// <summary>The ranges behind <see cref="IsNonGlobal"/>.</summary>
    public static IReadOnlyList<IPv4Prefix> NonGlobalRanges => NonGlobal;
}
