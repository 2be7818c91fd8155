using System.Diagnostics.CodeAnalysis;
using System.Net;

namespace Siit.Translation.Addresses;

/// <summary>An IPv6 network, or one address. Its host bits are always zero.</summary>
public readonly record struct IPv6Prefix
{
    public const int MaxLength = 128;

    /// <summary>The network of this length that holds the address.</summary>
    public IPv6Prefix(IPv6Address address, int length = MaxLength)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)length, (uint)MaxLength, nameof(length));
        (Address, Length) = (new(address.Bits & Mask(length)), length);
    }

    public IPv6Address Address { get; }

    public int Length { get; }

    public int SuffixLength => MaxLength - Length;

    public IPv6Address Last => new(Address.Bits | ~Mask(Length));

    public static UInt128 Mask(int length) => length == 0 ? 0 : UInt128.MaxValue << (MaxLength - length);

    public static IPv6Prefix Parse(string text) =>
        TryParse(text, out var prefix, out var error) ? prefix : throw new FormatException(error);

    public static bool TryParse(ReadOnlySpan<char> text, out IPv6Prefix prefix, [NotNullWhen(false)] out string? error)
    {
        prefix = default;
        if (!PrefixText.TrySplit(text, MaxLength, out var addressText, out var length, out error) ||
            !IPv6Address.TryParse(addressText, out var address, out error))
        {
            return false;
        }

        prefix = new(address, length);
        error = prefix.Address == address ? null : PrefixText.HostBitsSet(text, prefix, address);
        return error is null;
    }

    public bool Contains(IPv6Address address) => (address.Bits & Mask(Length)) == Address.Bits;

    public bool Contains(IPv6Prefix other) => Length <= other.Length && Contains(other.Address);

    public bool Overlaps(IPv6Prefix other) => Contains(other) || other.Contains(this);

    public IPNetwork ToIPNetwork() => new(Address.ToIPAddress(), Length);

    /// <summary>One address is written without its length.</summary>
    public override string ToString() => Length == MaxLength ? Address.ToString() : $"{Address}/{Length}";
}
