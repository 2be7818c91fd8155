using System.Buffers;
using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Net;

namespace Siit.Translation.Addresses;

/// <summary>An IPv6 address as a number, its first byte the most significant.</summary>
public readonly record struct IPv6Address(UInt128 Bits)
{
    public const int Size = 16;

    private static readonly SearchValues<char> Alphabet = SearchValues.Create("0123456789abcdefABCDEF:.");

    public ulong High => (ulong)(Bits >> 64);

    public ulong Low => (ulong)Bits;

    public static IPv6Address Read(ReadOnlySpan<byte> bytes) => new(BinaryPrimitives.ReadUInt128BigEndian(bytes));

    public static IPv6Address From(IPAddress address) => Read(address.GetAddressBytes());

    public static IPv6Address Parse(string text) =>
        TryParse(text, out var address, out var error) ? address : throw new FormatException(error);

    /// <summary>Takes every form of RFC 4291 §2.2, and no zone, brackets or port.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out IPv6Address address, [NotNullWhen(false)] out string? error)
    {
        address = default;
        var lastGroup = text[(text.LastIndexOf(':') + 1)..];
        if (text.Contains(':') && lastGroup.Contains('.') && !IPv4Address.TryParse(lastGroup, out _, out error))
            return false;

        if (!text.Contains(':') || text.ContainsAnyExcept(Alphabet) || !IPAddress.TryParse(text, out var parsed))
        {
            error = $"\"{text}\" is not an IPv6 address, such as 2001:db8::1";
            return false;
        }

        (address, error) = (From(parsed), null);
        return true;
    }

    public void Write(Span<byte> bytes) => BinaryPrimitives.WriteUInt128BigEndian(bytes, Bits);

    public IPAddress ToIPAddress()
    {
        Span<byte> bytes = stackalloc byte[Size];
        Write(bytes);
        return new(bytes);
    }

    public override string ToString() => ToIPAddress().ToString();
}
