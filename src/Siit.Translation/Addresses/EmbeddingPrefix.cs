using System.Diagnostics.CodeAnalysis;

namespace Siit.Translation.Addresses;

/// <summary>A Translation Prefix: an IPv6 network in which every IPv4 address has a place (RFC 6052 §2.2).</summary>
public sealed record EmbeddingPrefix
{
    // Bits 64 to 71, the "u" octet, which the IPv4 address steps over.
    private const int BitsAfterReservedOctet = 56;

    private static readonly IPv6Prefix WellKnown = IPv6Prefix.Parse("64:ff9b::/96");

    private EmbeddingPrefix(IPv6Prefix network) => (Network, IsWellKnown) = (network, network == WellKnown);

    public IPv6Prefix Network { get; }

    public bool IsWellKnown { get; }

    public static EmbeddingPrefix Parse(string text) =>
        TryCreate(IPv6Prefix.Parse(text), out var prefix, out var error) ? prefix : throw new FormatException(error);

    public static bool TryCreate(
        IPv6Prefix network, [NotNullWhen(true)] out EmbeddingPrefix? prefix, [NotNullWhen(false)] out string? error)
    {
        if (network.Length is not (32 or 40 or 48 or 56 or 64 or 96))
            error = $"a Translation Prefix is a /32, /40, /48, /56, /64 or /96 (RFC 6052 §2.2), not a /{network.Length}";
        else if (SpecialAddresses.ReservedUseOf(network) is { } use)
            error = $"{network} cannot be a Translation Prefix: it is {use}";
        else if ((byte)(network.Address.Bits >> BitsAfterReservedOctet) != 0)
            error = $"{network} has some of bits 64 to 71 set, which must be zero (RFC 6052 §2.2)";
        else
            error = null;

        prefix = error is null ? new(network) : null;
        return error is null;
    }

    public IPv6Address Embed(IPv4Address address)
    {
        if (Network.Length == 96)
            return new(Network.Address.Bits | address.Bits);

        // Placed as if there were no reserved octet; what falls in the low half then moves one octet on.
        var packed = (UInt128)address.Bits << (96 - Network.Length);
        return new(Network.Address.Bits | new UInt128((ulong)(packed >> 64), (ulong)packed >> 8));
    }

    /// <summary>The reserved octet and the suffix are ignored (RFC 6052 §2.2, §2.3).</summary>
    public bool TryExtract(IPv6Address address, out IPv4Address embedded)
    {
        embedded = Network.Length == 96
            ? new((uint)address.Bits)
            : new((uint)(new UInt128(address.High, address.Low << 8) >> (96 - Network.Length)));
        return Network.Contains(address);
    }

    public override string ToString() => Network.ToString();
}
