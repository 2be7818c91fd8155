using System.Buffers.Binary;
using Siit.Translation.Wire;

namespace Siit.Translation.Packets;

/// <summary>
/// Joins consecutive TCP segments into a super-packet again. A TUN device takes none above 64 KiB, so Linux cuts those of BIG TCP
/// into single segments, which cost eight times as much to pass on. Only segments whose checksum is left to be finished are joined:
/// they come from this host's own kernel, so they need no check.
/// </summary>
internal sealed class SegmentTrain
{
    // With 20 bytes of growth and a link's header, the result is still below the 64 KiB at which Linux would cut it up again.
    private const int MostBytes = 65_000;

    private const int IPv4Length = 20, IPv6Length = 40, AcknowledgementAt = 8, WindowAt = 14, UrgentAt = 18;
    private const byte Push = Tcp.Push, Acknowledgement = 0x10, CongestionEcho = 0x40;

    private readonly PacketBuffer _packet = new();
    private Offload _offload;
    private int _length, _headersLength, _segmentSize;
    private bool _isClosed;

    public bool IsEmpty => _length == 0;

    /// <summary>Takes a copy of a segment that starts a train or continues this one.</summary>
    public bool TryAdd(PacketBuffer packet)
    {
        var bytes = packet.Bytes;
        var start = packet.Offload.ChecksumStart;
        if (packet.Offload is not { HasPartialChecksum: true, IsSuperPacket: false, ChecksumOffset: Tcp.ChecksumAt } ||
            !IsPlain(bytes, start))
            return false;

        var headersLength = start + Tcp.HeaderLength(bytes[start..]);
        var flags = bytes[start + Tcp.FlagsAt];
        if (headersLength < start + Tcp.MinHeaderLength || headersLength >= bytes.Length ||
            (flags & ~(Push | CongestionEcho)) != Acknowledgement)
            return false;
        if (IsEmpty)
            return (flags & Push) == 0 && TryStart(packet, headersLength);

        var data = bytes[headersLength..];
        if (_isClosed || headersLength != _headersLength || data.Length > _segmentSize || _length + data.Length > MostBytes ||
            !Follows(bytes, start))
            return false;

        var train = _packet.Bytes;
        data.CopyTo(train[_length..]);
        train[start + Tcp.FlagsAt] = flags;
        _length += data.Length;
        _isClosed = data.Length < _segmentSize || (flags & Push) != 0;
        return true;
    }

    /// <summary>The train as one packet, which lasts until the next <see cref="TryAdd"/>.</summary>
    public PacketBuffer Take()
    {
        _packet.Truncate(_length);
        _packet.Offload = _offload;
        var bytes = _packet.Bytes;
        var firstLength = _headersLength + _segmentSize;
        _length = 0;
        if (bytes.Length == firstLength)
            return _packet;

        var start = _offload.ChecksumStart;
        if (start == IPv6Length)
        {
            BinaryPrimitives.WriteUInt16BigEndian(bytes[4..], (ushort)(bytes.Length - start));
        }
        else
        {
            BinaryPrimitives.WriteUInt16BigEndian(bytes[2..], (ushort)bytes.Length);
            BinaryPrimitives.WriteUInt16BigEndian(bytes[10..], Checksum.Adjust(WordAt(bytes, 10), (uint)firstLength, (uint)bytes.Length));
        }

        var checksumAt = start + Tcp.ChecksumAt;
        var sum = Checksum.Replace(WordAt(bytes, checksumAt), (uint)(firstLength - start), (uint)(bytes.Length - start));
        BinaryPrimitives.WriteUInt16BigEndian(bytes[checksumAt..], sum);
        _packet.Offload = _offload with { SegmentSize = _segmentSize };
        return _packet;
    }

    private static ushort WordAt(ReadOnlySpan<byte> bytes, int at) => BinaryPrimitives.ReadUInt16BigEndian(bytes[at..]);

    /// <summary>
    /// Whole TCP with no options or extension headers before it. IPv4 must have DF, so that identifications do not matter.
    /// </summary>
    private static bool IsPlain(ReadOnlySpan<byte> bytes, int start) => bytes.Length > start + Tcp.MinHeaderLength && bytes switch
    {
        [0x45, _, _, _, _, _, 0x40, 0, _, (byte)IPProtocol.Tcp, ..] => start == IPv4Length && WordAt(bytes, 2) == bytes.Length,
        [>= 0x60 and < 0x70, _, _, _, _, _, (byte)IPProtocol.Tcp, ..] => start == IPv6Length && start + WordAt(bytes, 4) == bytes.Length,
        _ => false,
    };

    private bool TryStart(PacketBuffer packet, int headersLength)
    {
        if (packet.Length > MostBytes / 2)
            return false;

        packet.Bytes.CopyTo(_packet.Reset(MostBytes));
        _offload = packet.Offload;
        _length = packet.Length;
        _headersLength = headersLength;
        _segmentSize = packet.Length - headersLength;
        _isClosed = false;
        return true;
    }

    /// <summary>Whether the headers differ from the first segment's only as those of the next segment of one super-packet would.</summary>
    private bool Follows(ReadOnlySpan<byte> bytes, int start)
    {
        ReadOnlySpan<byte> first = _packet.Bytes;
        var hasSameAddressing = start == _offload.ChecksumStart && (start == IPv6Length
            ? bytes[..4].SequenceEqual(first[..4]) && bytes[6..start].SequenceEqual(first[6..start])
            : bytes[1] == first[1] && bytes[8] == first[8] && bytes[12..start].SequenceEqual(first[12..start]));
        var ours = bytes[start.._headersLength];
        var theirs = first[start.._headersLength];
        var distance =
            BinaryPrimitives.ReadUInt32BigEndian(ours[Tcp.SequenceAt..]) - BinaryPrimitives.ReadUInt32BigEndian(theirs[Tcp.SequenceAt..]);
        return hasSameAddressing && distance == _length - _headersLength &&
            ours[..Tcp.SequenceAt].SequenceEqual(theirs[..Tcp.SequenceAt]) &&
            ours[AcknowledgementAt..Tcp.FlagsAt].SequenceEqual(theirs[AcknowledgementAt..Tcp.FlagsAt]) &&
            (ours[Tcp.FlagsAt] & ~Push) == theirs[Tcp.FlagsAt] && WordAt(ours, WindowAt) == WordAt(theirs, WindowAt) &&
            ours[UrgentAt..].SequenceEqual(theirs[UrgentAt..]);
    }
}
