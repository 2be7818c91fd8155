using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.Rfc7915;

/// <summary>The types, codes, pointers and MTUs of ICMP errors. Null stands for "silently drop".</summary>
internal static class ErrorHeaders
{
    private const int HeaderGrowth = IPv6Packet.MinHeaderLength - IPv4Packet.MinHeaderLength;
    private const int MinimumIPv4Mtu = 68;

    // RFC 1191 §7.1, down to the last that is at least 1280.
    private static ReadOnlySpan<ushort> Plateaus => [65535, 32000, 17914, 8166, 4352, 2002, 1492];

    /// <summary>RFC 7915 §4.2.</summary>
    public static IcmpHeader? ToIcmpv6(IcmpHeader error, int quotedTotalLength) => (error.Type, error.Code) switch
    {
        (Icmpv4.Unreachable, 0 or 1 or (>= 5 and <= 8) or 11 or 12) => new(Icmpv6.Unreachable, Icmpv6.NoRoute),
        (Icmpv4.Unreachable, Icmpv4.ProtocolUnreachable) =>
            new(Icmpv6.ParameterProblem, Icmpv6.UnrecognizedNextHeader, IPv6Packet.NextHeaderAt),
        (Icmpv4.Unreachable, Icmpv4.PortUnreachable) => new(Icmpv6.Unreachable, Icmpv6.PortUnreachable),
        (Icmpv4.Unreachable, Icmpv4.FragmentationNeeded) =>
            new(Icmpv6.PacketTooBig, 0, MtuToIPv6((ushort)error.Rest, quotedTotalLength)),
        (Icmpv4.Unreachable, 9 or 10 or 13 or 15) => new(Icmpv6.Unreachable, Icmpv6.Prohibited),
        (Icmpv4.TimeExceeded, _) => new(Icmpv6.TimeExceeded, error.Code),
        (Icmpv4.ParameterProblem, 0 or 2) when PointerToIPv6(error.Rest >> 24) is { } pointer =>
            new(Icmpv6.ParameterProblem, Icmpv6.ErroneousField, pointer),
        _ => null,
    };

    /// <summary>RFC 7915 §5.2.</summary>
    public static IcmpHeader? ToIcmpv4(IcmpHeader error, bool quoteHasFragmentHeader) => (error.Type, error.Code) switch
    {
        (Icmpv6.Unreachable, Icmpv6.NoRoute or Icmpv6.BeyondScope or Icmpv6.AddressUnreachable) =>
            new(Icmpv4.Unreachable, Icmpv4.HostUnreachable),
        (Icmpv6.Unreachable, Icmpv6.Prohibited) => new(Icmpv4.Unreachable, Icmpv4.HostProhibited),
        (Icmpv6.Unreachable, Icmpv6.PortUnreachable) => new(Icmpv4.Unreachable, Icmpv4.PortUnreachable),
        (Icmpv6.PacketTooBig, _) =>
            new(Icmpv4.Unreachable, Icmpv4.FragmentationNeeded, MtuToIPv4(error.Rest, quoteHasFragmentHeader)),
        (Icmpv6.TimeExceeded, _) => new(Icmpv4.TimeExceeded, error.Code),
        (Icmpv6.ParameterProblem, Icmpv6.ErroneousField) when PointerToIPv4(error.Rest) is { } pointer =>
            new(Icmpv4.ParameterProblem, 0, pointer << 24),
        (Icmpv6.ParameterProblem, Icmpv6.UnrecognizedNextHeader) => new(Icmpv4.Unreachable, Icmpv4.ProtocolUnreachable),
        _ => null,
    };

    // The RFC's formulas also take the next hops' MTUs. Those links answer for themselves, through the kernel.
    private static uint MtuToIPv6(int mtu, int quotedTotalLength)
    {
        for (var i = 0; mtu == 0 && i < Plateaus.Length; i++)
            mtu = Plateaus[i] < quotedTotalLength ? Plateaus[i] : 0;
        return (uint)Math.Max(TranslationSettings.MinimumIPv6Mtu, mtu + HeaderGrowth);
    }

    private static uint MtuToIPv4(long mtu, bool quoteHasFragmentHeader) => (uint)Math.Clamp(
        mtu - HeaderGrowth - (quoteHasFragmentHeader ? IPv6Packet.FragmentHeaderLength : 0),
        MinimumIPv4Mtu, IPv4Packet.MaxLength);

    /// <summary>Figure 3.</summary>
    private static uint? PointerToIPv6(uint pointer) => pointer switch
    {
        0 or 1 => pointer,
        2 or 3 => 4,
        8 => 7,
        9 => 6,
        >= 12 and <= 15 => 8,
        >= 16 and <= 19 => 24,
        _ => null,
    };

    /// <summary>Figure 6.</summary>
    private static uint? PointerToIPv4(uint pointer) => pointer switch
    {
        0 or 1 => pointer,
        4 or 5 => 2,
        6 => 9,
        7 => 8,
        >= 8 and <= 23 => 12,
        >= 24 and <= 39 => 16,
        _ => null,
    };
}
