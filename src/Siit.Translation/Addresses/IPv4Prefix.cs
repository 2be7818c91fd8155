using System.Diagnostics.CodeAnalysis;
using System.Net;

namespace Siit.Translation.Addresses;

/// <summary>An IPv4 network, or one address. Its host bits are always zero.</summary>
public readonly record struct IPv4Prefix
{
    public const int MaxLength = 32;

    /// <summary>The network of this length that holds the address.</summary>
    public IPv4Prefix(IPv4Address address, int length = MaxLength)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)length, (uint)MaxLength, nameof(length));
        (Address, Length) = (new(address.Bits & Mask(length)), length);
    }

    public IPv4Address Address { get; }

    public int Length { get; }

    public int SuffixLength => MaxLength - Length;

    public IPv4Address Last => new(Address.Bits | ~Mask(Length));

    public static uint Mask(int length) => length == 0 ? 0 : uint.MaxValue << (MaxLength - length);

    public static IPv4Prefix Parse(string text) =>
        TryParse(text, out var prefix, out var error) ? prefix : throw new FormatException(error);

    public static bool TryParse(ReadOnlySpan<char> text, out IPv4Prefix prefix, [NotNullWhen(false)] out string? error)
    {
        prefix = default;
        if (!PrefixText.TrySplit(text, MaxLength, out var addressText, out var length, out error) ||
            !IPv4Address.TryParse(addressText, out var address, out error))
        {
            return false;
        }

        prefix = new(address, length);
        error = prefix.Address == address ? null : PrefixText.HostBitsSet(text, prefix, address);
        return error is null;
    }

    public bool Contains(IPv4Address address) => (address.Bits & Mask(Length)) == Address.Bits;

    public bool Contains(IPv4Prefix other) => Length <= other.Length && Contains(other.Address);

    public bool Overlaps(IPv4Prefix other) => Contains(other) || other.Contains(this);

    public IPNetwork ToIPNetwork() => new(Address.ToIPAddress(), Length);

    /// <summary>One address is written without its length.</summary>
    public override string ToString() => Length == MaxLength ? Address.ToString() : $"{Address}/{Length}";
}
