using Siit.Translation.Wire;

namespace Siit.Translation.Packets;

/// <summary>Checks a packet against its <see cref="Offload"/>, and does the work that cannot be passed on.</summary>
internal static class Offloads
{
    /// <summary>
    /// Afterwards a partial checksum is that of the packet's own TCP or UDP header, and a super-packet always has one.
    /// False if the offload makes no sense for the packet.
    /// </summary>
    public static bool TryNormalize(PacketBuffer buffer, int headerLength, in IPFields fields, uint addressSum)
    {
        var offload = buffer.Offload;
        if (!offload.HasPartialChecksum && !offload.IsSuperPacket)
            return true;

        var transport = buffer.Bytes[headerLength..];
        var checksumAt = fields.Protocol == IPProtocol.Tcp ? Tcp.ChecksumAt : Udp.ChecksumAt;
        var isWhole = !fields.IsFragment && TransportHeaderLength(fields.Protocol, transport) != 0;
        if (offload.HasPartialChecksum)
        {
            // Any other is the checksum of a tunnel's inner packet, which translation does not touch.
            var isOwn = isWhole && offload.ChecksumStart == headerLength && offload.ChecksumOffset == checksumAt;
            return isOwn || (!offload.IsSuperPacket && offload.ChecksumStart >= headerLength && TryFinishChecksum(buffer));
        }

        if (!isWhole)
            return false;

        // A network card merged these segments after it had checked them, and left the field meaningless.
        transport.Write16(checksumAt, Checksum.Fold(Checksum.PseudoHeader(addressSum, fields.Protocol, transport.Length)));
        buffer.Offload = offload with { HasPartialChecksum = true, ChecksumStart = headerLength, ChecksumOffset = checksumAt };
        return true;
    }

    /// <summary>Does what a device would do with a partial checksum, if there is one.</summary>
    public static bool TryFinishChecksum(PacketBuffer buffer)
    {
        var offload = buffer.Offload;
        if (!offload.HasPartialChecksum)
            return true;
        if (offload.ChecksumStart + offload.ChecksumOffset + sizeof(ushort) > buffer.Length)
            return false;

        var covered = buffer.Bytes[offload.ChecksumStart..];
        covered.Write16(offload.ChecksumOffset, Udp.NeverZero(Checksum.Finish(Checksum.Sum(covered))));
        buffer.Offload = default;
        return true;
    }

    /// <summary>
    /// Counts what a normalized packet stands for on a wire, and returns the IP payload length of the longest of those
    /// packets: size and DF rules apply to that.
    /// </summary>
    public static int Measure(PacketBuffer buffer, int headerLength, IPProtocol protocol, ref Verdict verdict)
    {
        var transport = buffer.Bytes[headerLength..];
        if (!buffer.Offload.IsSuperPacket)
            return transport.Length;

        var (repeated, size) = (TransportHeaderLength(protocol, transport), buffer.Offload.SegmentSize);
        if (verdict.Direction != Direction.Hairpin)
        {
            verdict.Packets = Math.Max(1, (transport.Length - repeated + size - 1) / size);
            verdict.Bytes = buffer.Length + (verdict.Packets - 1) * (headerLength + repeated);
        }

        return Math.Min(transport.Length, repeated + size);
    }

    /// <summary>Zero unless the payload starts with a whole TCP or UDP header.</summary>
    public static int TransportHeaderLength(IPProtocol protocol, ReadOnlySpan<byte> transport) => protocol switch
    {
        IPProtocol.Tcp when transport.Length >= Tcp.MinHeaderLength &&
            Tcp.HeaderLength(transport) is >= Tcp.MinHeaderLength and var length && length <= transport.Length => length,
        IPProtocol.Udp when transport.Length >= Udp.HeaderLength => Udp.HeaderLength,
        _ => 0,
    };
}
