using Siit.Linux.Tun;
using Siit.Translation.Packets;
using Siit.Translation.Wire;

namespace Siit.Relay.Workers;

/// <summary>Converts between the TUN device's offload header and the translator's.</summary>
internal static class VirtioOffloads
{
    public static Offload Of(in VirtioNetHeader header) => new()
    {
        // HasFlag allocates until the JIT has optimized it.
        HasPartialChecksum = (header.Flags & ChecksumState.NeedsChecksum) != 0,
        ChecksumStart = header.ChecksumStart,
        ChecksumOffset = header.ChecksumOffset,
        SegmentSize = header.GsoType == GsoType.None ? 0 : header.GsoSize,
    };

    public static VirtioNetHeader HeaderFor(PacketBuffer packet)
    {
        var offload = packet.Offload;
        if (!offload.HasPartialChecksum)
            return default;

        var transport = packet.Bytes[offload.ChecksumStart..];
        var isTcp = offload.ChecksumOffset == Tcp.ChecksumAt;
        var header = new VirtioNetHeader
        {
            Flags = ChecksumState.NeedsChecksum,
            ChecksumStart = (ushort)offload.ChecksumStart,
            ChecksumOffset = (ushort)offload.ChecksumOffset,
        };
        if (!offload.IsSuperPacket)
            return header;

        header.GsoSize = (ushort)offload.SegmentSize;
        header.HeaderLength = (ushort)(offload.ChecksumStart + (isTcp ? Tcp.HeaderLength(transport) : Udp.HeaderLength));
        header.GsoType = !isTcp ? GsoType.Udp : packet.Bytes[0] >> 4 == 4 ? GsoType.TcpIPv4 : GsoType.TcpIPv6;
        if (isTcp && (transport[Tcp.FlagsAt] & Tcp.CongestionWindowReduced) != 0)
            header.GsoType |= GsoType.Ecn;
        return header;
    }
}
