using Siit.Translation.Wire;

namespace Siit.Translation.Packets;

/// <summary>Cuts a super-packet's payload into finished TCP segments or UDP datagrams, as a network card would.</summary>
internal ref struct Segments(ReadOnlySpan<byte> transport, IPProtocol protocol, int segmentSize, uint addressSum)
{
    private readonly ReadOnlySpan<byte> _transport = transport;
    private readonly int _headerLength = Offloads.TransportHeaderLength(protocol, transport);
    private int _dataSent;
    private bool _done;

    /// <summary>Writes the next segment, with no IP header, as the content of <paramref name="output"/>.</summary>
    public bool TryWriteNext(PacketBuffer output)
    {
        if (_done)
            return false;

        var remaining = _transport[(_headerLength + _dataSent)..];
        var data = remaining[..Math.Min(segmentSize, remaining.Length)];
        _done = data.Length == remaining.Length;

        var segment = output.Reset(_headerLength + data.Length);
        _transport[.._headerLength].CopyTo(segment);
        data.CopyTo(segment[_headerLength..]);
        if (protocol == IPProtocol.Tcp)
            FinishTcp(segment);
        else
            FinishUdp(segment);

        _dataSent += data.Length;
        return true;
    }

    private readonly void FinishTcp(Span<byte> segment)
    {
        segment.Write32(Tcp.SequenceAt, segment.Read32(Tcp.SequenceAt) + (uint)_dataSent);
        var unwanted = (_dataSent > 0 ? Tcp.CongestionWindowReduced : 0) | (_done ? 0 : Tcp.Fin | Tcp.Push);
        segment[Tcp.FlagsAt] &= (byte)~unwanted;
        segment.Write16(Tcp.ChecksumAt, ChecksumOf(segment, Tcp.ChecksumAt));
    }

    private readonly void FinishUdp(Span<byte> datagram)
    {
        datagram.Write16(Udp.LengthAt, datagram.Length);
        datagram.Write16(Udp.ChecksumAt, Udp.NeverZero(ChecksumOf(datagram, Udp.ChecksumAt)));
    }

    private readonly ushort ChecksumOf(Span<byte> segment, int checksumAt)
    {
        segment.Write16(checksumAt, 0);
        return Checksum.Finish(Checksum.Sum(segment) + Checksum.PseudoHeader(addressSum, protocol, segment.Length));
    }
}
