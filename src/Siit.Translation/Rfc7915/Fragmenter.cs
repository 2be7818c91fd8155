using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Wire;

namespace Siit.Translation.Rfc7915;

/// <summary>Cuts what IPv4 allowed to be fragmented into IPv6 packets that fit the lowest MTU (RFC 7915 §4.1).</summary>
internal sealed class Fragmenter(PacketBuffer output)
{
    private const int OffsetUnit = 8;

    private readonly PacketBuffer _segment = new();

    /// <summary>RFC 791 §3.2, RFC 8200 §4.5: no host could reassemble any other.</summary>
    public static bool IsWellFormed(in IPFields fields) =>
        fields.FragmentOffset + fields.PayloadLength <= ushort.MaxValue &&
        (!fields.MoreFragments || fields.PayloadLength % OffsetUnit == 0);

    /// <summary>The buffer holds the old header and a payload that is already translated.</summary>
    public void Send(
        PacketBuffer buffer, int oldHeaderLength, IPFields fields, in Endpoints<IPv6Address> addresses, int mtu, IPacketSink sink)
    {
        var payload = buffer.Bytes[oldHeaderLength..];
        if (!buffer.Offload.IsSuperPacket)
        {
            // No device can finish a checksum that spans fragments.
            Offloads.TryFinishChecksum(buffer);
            SendPieces(payload, fields, addresses, mtu, sink);
            return;
        }

        var segments = new Segments(payload, fields.Protocol, buffer.Offload.SegmentSize, Checksum.Sum(addresses));
        while (segments.TryWriteNext(_segment))
        {
            SendPieces(_segment.Bytes, fields, addresses, mtu, sink);
            fields.Identification = (ushort)(fields.Identification + 1);
        }
    }

    private void SendPieces(
        ReadOnlySpan<byte> payload, IPFields fields, in Endpoints<IPv6Address> addresses, int mtu, IPacketSink sink)
    {
        var moreAfterLast = fields.MoreFragments;
        var room = (mtu - IPv6Packet.MinHeaderLength - IPv6Packet.FragmentHeaderLength) / OffsetUnit * OffsetUnit;
        while (!payload.IsEmpty)
        {
            var isLast = IPv6Packet.HeaderLengthFor(fields with { MoreFragments = moreAfterLast }) + payload.Length <= mtu;
            fields.PayloadLength = isLast ? payload.Length : room;
            fields.MoreFragments = moreAfterLast || !isLast;

            var headerLength = IPv6Packet.HeaderLengthFor(fields);
            var piece = output.Reset(headerLength + fields.PayloadLength);
            IPv6Packet.WriteHeader(piece, fields, addresses);
            payload[..fields.PayloadLength].CopyTo(piece[headerLength..]);
            sink.Send(output);

            payload = payload[fields.PayloadLength..];
            fields.FragmentOffset += fields.PayloadLength;
        }
    }
}
