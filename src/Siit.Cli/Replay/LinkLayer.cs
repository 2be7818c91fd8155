using System.Buffers.Binary;

namespace Siit.Cli.Replay;

/// <summary>Finds the IP packet in a frame (pcap-linktype(7)).</summary>
internal static class LinkLayer
{
    public const int Raw = 101;

    private const int BsdLoopback = 0, Ethernet = 1, LegacyRaw = 12, OpenBsdLoopback = 108, LinuxCooked = 113;
    private const int RawIPv4 = 228, RawIPv6 = 229, LinuxCooked2 = 276;
    private const ushort IPv4 = 0x0800, IPv6 = 0x86DD, Vlan = 0x8100, ServiceVlan = 0x88A8, LegacyServiceVlan = 0x9100;
    private const string TooShort = "the frame ends inside its link header";

    /// <summary>Returns why there is no packet, or null.</summary>
    public static string? Unwrap(in Frame frame, out Span<byte> packet)
    {
        packet = frame.Bytes.Span;
        return frame.LinkType switch
        {
            Raw or LegacyRaw or RawIPv4 or RawIPv6 => null,
            BsdLoopback or OpenBsdLoopback => Strip(ref packet, sizeof(uint)) ? null : TooShort,
            Ethernet => StripTyped(ref packet, headerLength: 14, typeAt: 12),
            LinuxCooked => StripTyped(ref packet, headerLength: 16, typeAt: 14),
            LinuxCooked2 => StripTyped(ref packet, headerLength: 20, typeAt: 0),
            var other => $"link type {other} is not Ethernet, raw IP or Linux cooked",
        };
    }

    private static string? StripTyped(ref Span<byte> bytes, int headerLength, int typeAt)
    {
        while (bytes.Length >= headerLength)
        {
            var type = BinaryPrimitives.ReadUInt16BigEndian(bytes[typeAt..]);
            bytes = bytes[headerLength..];
            if (type is not (Vlan or ServiceVlan or LegacyServiceVlan))
                return type is IPv4 or IPv6 ? null : $"not IP (EtherType 0x{type:x4})";
            (headerLength, typeAt) = (4, 2);
        }

        return TooShort;
    }

    private static bool Strip(ref Span<byte> bytes, int length)
    {
        if (bytes.Length < length)
            return false;
        bytes = bytes[length..];
        return true;
    }
}
