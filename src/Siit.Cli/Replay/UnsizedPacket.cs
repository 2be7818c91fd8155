using System.Buffers.Binary;
using Siit.Translation.Wire;

namespace Siit.Cli.Replay;

/// <summary>
/// A packet whose IP length is 0, because it was captured before a network card cut it into segments. Senders with TSO leave the
/// length to the card, and with BIG TCP it does not fit the field. Its length is the frame's, and its checksums are yet to be made.
/// </summary>
internal static class UnsizedPacket
{
    private const int IPv4LengthAt = 2, IPv4IdentificationAt = 4, IPv4ProtocolAt = 9, IPv4ChecksumAt = 10, IPv6LengthAt = 4;

    // The Hop-by-Hop header that holds only a Jumbo Payload option (RFC 2675 §2), after its Next Header byte.
    private const int JumboHeaderLength = 8;

    // Leaves room for the longest IPv4 and TCP headers.
    private const int LongestPiece = 65_000;

    private static ReadOnlySpan<byte> JumboOption => [0, 0xC2, 4];

    /// <summary>Only TCP and UDP are offloaded. Any other packet with that length is damaged or, in IPv6, empty.</summary>
    public static bool Is(ReadOnlySpan<byte> packet) => LayoutOf(packet) is not null;

    /// <summary>
    /// The packet with its lengths and checksums: in one piece if an IP packet can be that long, and otherwise in several
    /// TCP segments. None for a UDP datagram that is too long.
    /// </summary>
    public static List<byte[]> Complete(ReadOnlySpan<byte> packet)
    {
        var (protocol, ipLength, transportAt) = LayoutOf(packet)!.Value;
        var transport = packet[transportAt..];
        if (packet.Length <= IPv4Packet.MaxLength)
            return [Seal([.. packet[..ipLength], .. transport], protocol, ipLength, number: 0)];
        if (protocol != IPProtocol.Tcp)
            return [];

        var transportLength = Math.Max(Tcp.HeaderLength(transport), Tcp.MinHeaderLength);
        var data = transport[transportLength..];
        List<byte[]> pieces = [];
        for (var offset = 0; offset < data.Length; offset += LongestPiece)
        {
            var end = Math.Min(offset + LongestPiece, data.Length);
            byte[] piece = [.. packet[..ipLength], .. transport[..transportLength], .. data[offset..end]];
            Advance(piece.AsSpan(ipLength), offset, isLast: end == data.Length);
            pieces.Add(Seal(piece, protocol, ipLength, pieces.Count));
        }

        return pieces;
    }

    private static (IPProtocol Protocol, int IPLength, int TransportAt)? LayoutOf(ReadOnlySpan<byte> packet)
    {
        const int IPv6Length = IPv6Packet.MinHeaderLength;
        (IPProtocol Protocol, int IPLength, int TransportAt) layout;
        if (packet is [>= 0x45 and <= 0x4F, _, 0, 0, _, _, var flags, 0, ..] && packet.Length > IPv4ProtocolAt && (flags & 0x3F) == 0)
            layout = ((IPProtocol)packet[IPv4ProtocolAt], (packet[0] & 0x0F) * 4, (packet[0] & 0x0F) * 4);
        else if (packet is not [>= 0x60 and <= 0x6F, _, _, _, 0, 0, var next, ..] || packet.Length <= IPv6Length)
            return null;
        else if ((IPProtocol)next == IPProtocol.HopByHopOptions && packet[(IPv6Length + 1)..].StartsWith(JumboOption))
            layout = ((IPProtocol)packet[IPv6Length], IPv6Length, IPv6Length + JumboHeaderLength);
        else
            layout = ((IPProtocol)next, IPv6Length, IPv6Length);

        var shortest = layout.Protocol == IPProtocol.Tcp ? Tcp.MinHeaderLength : Udp.HeaderLength;
        return layout.Protocol is IPProtocol.Tcp or IPProtocol.Udp && packet.Length >= layout.TransportAt + shortest ? layout : null;
    }

    /// <summary>What a card does to the header of each segment.</summary>
    private static void Advance(Span<byte> segment, int offset, bool isLast)
    {
        var sequence = segment[Tcp.SequenceAt..];
        BinaryPrimitives.WriteUInt32BigEndian(sequence, BinaryPrimitives.ReadUInt32BigEndian(sequence) + (uint)offset);
        if (offset > 0)
            segment[Tcp.FlagsAt] &= unchecked((byte)~Tcp.CongestionWindowReduced);
        if (!isLast)
            segment[Tcp.FlagsAt] &= unchecked((byte)~(Tcp.Fin | Tcp.Push));
    }

    private static byte[] Seal(byte[] piece, IPProtocol protocol, int ipLength, int number)
    {
        void Write(int at, int value) => BinaryPrimitives.WriteUInt16BigEndian(piece.AsSpan(at), (ushort)value);

        var transportLength = piece.Length - ipLength;
        if (piece[0] >> 4 == 4)
        {
            Write(IPv4LengthAt, piece.Length);
            Write(IPv4IdentificationAt, BinaryPrimitives.ReadUInt16BigEndian(piece.AsSpan(IPv4IdentificationAt)) + number);
            Write(IPv4ChecksumAt, 0);
            Write(IPv4ChecksumAt, Checksum.Finish(Checksum.Sum(piece.AsSpan(0, ipLength))));
        }
        else
        {
            Write(IPv6LengthAt, transportLength);
            piece[IPv6Packet.NextHeaderAt] = (byte)protocol;
        }

        if (protocol == IPProtocol.Udp)
            Write(ipLength + Udp.LengthAt, transportLength);
        CapturedChecksum.Compute(piece);
        return piece;
    }
}
