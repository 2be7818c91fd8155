using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Net;

namespace Siit.Translation.Addresses;

/// <summary>An IPv4 address as a number: 192.0.2.1 is 0xC0000201.</summary>
public readonly record struct IPv4Address(uint Bits)
{
    public const int Size = 4;

    public static IPv4Address Read(ReadOnlySpan<byte> bytes) => new(BinaryPrimitives.ReadUInt32BigEndian(bytes));

    public static IPv4Address From(IPAddress address) => Read(address.GetAddressBytes());

    public static IPv4Address Parse(string text) =>
        TryParse(text, out var address, out var error) ? address : throw new FormatException(error);

    /// <summary>Takes four decimal parts and nothing else: the other forms of inet_aton(3) are read in different ways.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out IPv4Address address, [NotNullWhen(false)] out string? error)
    {
        address = default;
        uint bits = 0;
        var parts = 0;
        foreach (var range in text.Split('.'))
        {
            var part = text[range];
            if (part.Length is 0 or > 3 || part.ContainsAnyExceptInRange('0', '9') || !byte.TryParse(part, out var value))
            {
                parts = 0;
                break;
            }

            if (part.Length > 1 && part[0] == '0')
            {
                error = $"\"{text}\" is ambiguous: some programs read {part} as octal. Write it without the leading zero";
                return false;
            }

            bits = bits << 8 | value;
            parts++;
        }

        if (parts != Size)
        {
            error = $"\"{text}\" is not an IPv4 address: expected four numbers from 0 to 255, as in 192.0.2.1";
            return false;
        }

        (address, error) = (new(bits), null);
        return true;
    }

    public void Write(Span<byte> bytes) => BinaryPrimitives.WriteUInt32BigEndian(bytes, Bits);

    public IPAddress ToIPAddress()
    {
        Span<byte> bytes = stackalloc byte[Size];
        Write(bytes);
        return new(bytes);
    }

    public override string ToString() => $"{Bits >> 24}.{(byte)(Bits >> 16)}.{(byte)(Bits >> 8)}.{(byte)Bits}";
}
