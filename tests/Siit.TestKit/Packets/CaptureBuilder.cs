using static Siit.TestKit.Packets.Bytes;

namespace Siit.TestKit.Packets;

/// <summary>Capture files in big-endian order, which the tools on a little-endian machine never write.</summary>
public static class CaptureBuilder
{
    /// <summary>Frame n, from zero, has the time n.000005.</summary>
    public static byte[] Pcap(uint linkType, params byte[][] frames) =>
    [
        .. Words(0xA1B2C3D4, 0x0002_0004, 0, 0, 262144, linkType),
        .. frames.SelectMany((frame, i) => Words((uint)i, 5, (uint)frame.Length, (uint)frame.Length).Concat(frame)),
    ];

    /// <summary>The start of a pcapng section with one interface.</summary>
    public static byte[] Section(int linkType, params byte[] interfaceOptions) =>
    [
        .. Block(0x0A0D0D0A, Words(0x1A2B3C4D, 0x0001_0000, uint.MaxValue, uint.MaxValue)),
        .. Block(1, [.. Words((uint)linkType << 16, 0), .. interfaceOptions]),
    ];

    /// <param name="type">6 for an Enhanced Packet Block, 2 for its obsolete forerunner.</param>
    public static byte[] PacketBlock(byte[] frame, uint ticks = 0, uint type = 6) =>
        Block(type, [.. Words(0, 0, ticks, (uint)frame.Length, (uint)frame.Length), .. frame]);

    public static byte[] SimplePacketBlock(byte[] frame) => Block(3, [.. Of32((uint)frame.Length), .. frame]);

    public static byte[] Block(uint type, byte[] body)
    {
        var padding = new byte[-body.Length & 3];
        var length = (uint)(12 + body.Length + padding.Length);
        return [.. Words(type, length), .. body, .. padding, .. Of32(length)];
    }

    private static byte[] Words(params uint[] words) => [.. words.SelectMany(Of32)];
}
