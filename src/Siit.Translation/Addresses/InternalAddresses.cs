namespace Siit.Translation.Addresses;

/// <summary>
/// The addresses between Linux's NAT and the stateless translator. Tracked connections hold them through a restart, and relays of
/// different releases must agree on them, so none of this may ever change.
/// </summary>
internal static class InternalAddresses
{
    // Two quarters of 240.0.0.0/4, which no network routes. The low 26 bits are those of the public address.
    private const uint ForEgress = 0xF000_0000, ForPorts = 0xF400_0000, LowBits = 0x03FF_FFFF;

    /// <summary>A unique local network (RFC 4193) whose global id is a hash of the Translation Prefix.</summary>
    public static IPv6Prefix ReservedNetworkOf(EmbeddingPrefix prefix)
    {
        const ulong UniqueLocal = 0xFDUL << 56, Subnet = 0x7755;
        var hash = StableHash.Of($"{prefix}");
        return new(new(new(UniqueLocal | hash >> 24 << 16 | Subnet, 0)), 96);
    }

    /// <summary>The IPv6 address that callers are masqueraded to, and that is mapped to an egress address.</summary>
    public static IPv6Address ReservedFor(EmbeddingPrefix prefix, IPv4Address egress) =>
        new(ReservedNetworkOf(prefix).Address.Bits | egress.Bits);

    /// <summary>Stands for an egress address that also serves the host or balanced mappings.</summary>
    public static IPv4Address EgressBehind(IPv4Address shared) => new(ForEgress | shared.Bits & LowBits);

    /// <summary>Stands for an address of the host in its balanced mappings.</summary>
    public static IPv4Address PortsBehind(IPv4Address held) => new(ForPorts | held.Bits & LowBits);

    public static bool IsEgress(IPv4Address address) => (address.Bits & ~LowBits) == ForEgress;
}
