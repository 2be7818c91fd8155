using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using Siit.Translation.Addresses;

namespace Siit.Translation.SixRd;

/// <summary>The value of DHCPv4 option 212, OPTION_6RD (RFC 5969 §7.1.1). Of several relay addresses it keeps the first.</summary>
public sealed record DhcpOption(int IPv4MaskLength, IPv6Prefix Prefix, IPv4Address BorderRelayAddress)
{
    public const int Code = 212;

    private const int PrefixAt = 2, RelayAt = PrefixAt + IPv6Address.Size, ShortestLength = RelayAt + IPv4Address.Size;

    public static DhcpOption Of(SixRdDomain domain) => new(domain.IPv4Prefix.Length, domain.Prefix, domain.BorderRelayAddress);

    /// <summary>
    /// Reads it as DHCP clients pass it to their hooks: as "8 32 2001:db8:: 10.0.0.1", as that with the prefix in eight or sixteen
    /// decimal numbers, or in hexadecimal.
    /// </summary>
    public static bool TryParse(string text, [NotNullWhen(true)] out DhcpOption? option, [NotNullWhen(false)] out string? error)
    {
        option = null;
        var words = text.Split([' ', ',', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        if (words is [var mask, var length, .. { Length: >= 2 } rest])
        {
            // The relays begin at the first word with dots, but for a prefix that ends in an IPv4 address.
            var relayAt = rest[0].Contains(':') ? 1 : Math.Max(Array.FindIndex(rest, word => word.Contains('.')), 1);
            error = "the two lengths must be numbers, as in \"8 32 2001:db8:: 10.0.0.1\"";
            return byte.TryParse(mask, out var maskLength) && byte.TryParse(length, out var prefixLength) &&
                TryParsePrefix(rest[..relayAt], out var network, out error) &&
                IPv4Address.TryParse(rest[relayAt], out var address, out error) &&
                TryCreate(maskLength, prefixLength, network, address, out option, out error);
        }

        var hex = text.Trim();
        if (TryReadHex(hex.StartsWith("0x", StringComparison.OrdinalIgnoreCase) ? hex[2..] : hex) is { } bytes)
            return TryRead(bytes, out option, out error);

        error = "expected hexadecimal bytes, or the form \"8 32 2001:db8:: 10.0.0.1\"";
        return false;
    }

    /// <summary>Reads the bytes that follow the option's code and length.</summary>
    public static bool TryRead(ReadOnlySpan<byte> value, [NotNullWhen(true)] out DhcpOption? option, [NotNullWhen(false)] out string? error)
    {
        if (value.Length >= ShortestLength && (value.Length - RelayAt) % IPv4Address.Size == 0)
            return TryCreate(
                value[0], value[1], IPv6Address.Read(value[PrefixAt..]), IPv4Address.Read(value[RelayAt..]), out option, out error);

        (option, error) = (null, $"it is {value.Length} bytes long, not {ShortestLength} and four more for each further relay");
        return false;
    }

    public byte[] ToBytes()
    {
        var value = new byte[ShortestLength];
        (value[0], value[1]) = ((byte)IPv4MaskLength, (byte)Prefix.Length);
        Prefix.Address.Write(value.AsSpan(PrefixAt));
        BorderRelayAddress.Write(value.AsSpan(RelayAt));
        return value;
    }

    /// <summary>The option leaves the common bits out: a Customer Edge takes them from its own address.</summary>
    public SixRdDomain ToDomain(string name, IPv4Address own) => new(name, Prefix, new(own, IPv4MaskLength), BorderRelayAddress);

    public override string ToString() => $"{IPv4MaskLength} {Prefix.Length} {Prefix.Address} {BorderRelayAddress}";

    private static bool TryCreate(
        int maskLength, int prefixLength, IPv6Address network, IPv4Address relay,
        [NotNullWhen(true)] out DhcpOption? option, [NotNullWhen(false)] out string? error)
    {
        if (maskLength > IPv4Prefix.MaxLength)
            error = $"IPv4MaskLen is {maskLength}, more than 32";
        else if (prefixLength + IPv4Prefix.MaxLength - maskLength > IPv6Prefix.MaxLength)
            error = $"a prefix of {prefixLength} bits and {IPv4Prefix.MaxLength - maskLength} bits of IPv4 make more than 128";
        else if (SpecialAddresses.ReservedUseOf(new IPv6Prefix(network, prefixLength)) is { } use)
            error = $"its prefix is {use}";
        else
            error = SpecialAddresses.ReservedUseOf(new IPv4Prefix(relay)) is { } relayUse ? $"its relay {relay} is {relayUse}" : null;

        option = error is null ? new(maskLength, new(network, prefixLength), relay) : null;
        return error is null;
    }

    /// <summary>dhclient writes what dhclient.conf declares: an address, or signed or unsigned integers of 16 or 8 bits.</summary>
    private static bool TryParsePrefix(string[] words, out IPv6Address prefix, [NotNullWhen(false)] out string? error)
    {
        if (words is [var address])
            return IPv6Address.TryParse(address, out prefix, out error);

        prefix = default;
        error = $"its prefix is {words.Length} numbers, not 8 of 16 bits or 16 of 8 bits";
        if (words.Length is not (8 or 16))
            return false;

        var width = IPv6Prefix.MaxLength / words.Length;
        foreach (var word in words)
        {
            error = $"\"{word}\" in its prefix is not a number of {width} bits";
            if (!int.TryParse(word, out var number) || number < -(1 << (width - 1)) || number >= 1 << width)
                return false;
            prefix = new(prefix.Bits << width | (uint)(number & ((1 << width) - 1)));
        }

        error = null;
        return true;
    }

    /// <summary>Between colons a byte may have one digit, as dhclient writes it.</summary>
    private static byte[]? TryReadHex(string text)
    {
        var parts = text.Contains(':') ? text.Split(':') : [.. text.Chunk(2).Select(digits => new string(digits))];
        var bytes = new byte[parts.Length];
        for (var i = 0; i < parts.Length; i++)
        {
            if (!byte.TryParse(parts[i], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out bytes[i]))
                return null;
        }

        return text.Contains(':') || text.Length % 2 == 0 ? bytes : null;
    }
}
