using Siit.Translation.Addresses;

namespace Siit.Translation.Wire;

/// <summary>A view of an IPv4 packet (RFC 791 §3.1) in borrowed bytes.</summary>
public readonly ref struct IPv4Packet
{
    public const int MinHeaderLength = 20;
    public const int MaxLength = ushort.MaxValue;

    private const int TypeOfServiceAt = 1, TotalLengthAt = 2, IdentificationAt = 4, FlagsAt = 6, TimeToLiveAt = 8;
    private const int ProtocolAt = 9, ChecksumAt = 10, SourceAt = 12, DestinationAt = 16;
    private const int DontFragmentFlag = 0x4000, MoreFragmentsFlag = 0x2000, OffsetMask = 0x1FFF;

    private IPv4Packet(Span<byte> bytes) => Bytes = bytes;

    /// <summary>The packet, without anything that followed it.</summary>
    public Span<byte> Bytes { get; }

    public int HeaderLength => (Bytes[0] & 0x0F) * 4;

    public ReadOnlySpan<byte> Options => Bytes[MinHeaderLength..HeaderLength];

    public Span<byte> Payload => Bytes[HeaderLength..];

    public int TotalLength => Bytes.Read16(TotalLengthAt);

    public bool HasValidChecksum => Checksum.Holds(Checksum.Sum(Bytes[..HeaderLength]));

    public Endpoints<IPv4Address> Addresses => new(new(Bytes.Read32(SourceAt)), new(Bytes.Read32(DestinationAt)));

    public IPFields Fields
    {
        get
        {
            int flags = Bytes.Read16(FlagsAt);
            return new()
            {
                Protocol = (IPProtocol)Bytes[ProtocolAt],
                PayloadLength = TotalLength - HeaderLength,
                TrafficClass = Bytes[TypeOfServiceAt],
                HopLimit = Bytes[TimeToLiveAt],
                Identification = Bytes.Read16(IdentificationAt),
                FragmentOffset = (flags & OffsetMask) * 8,
                MoreFragments = (flags & MoreFragmentsFlag) != 0,
                DontFragment = (flags & DontFragmentFlag) != 0,
            };
        }
    }

    public static bool TryParse(Span<byte> bytes, out IPv4Packet packet) =>
        TryParseQuoted(bytes, out packet) && packet.Bytes.Length == packet.TotalLength;

    /// <summary>For the packet in an ICMP error, of which only the header need be whole.</summary>
    public static bool TryParseQuoted(Span<byte> bytes, out IPv4Packet packet)
    {
        packet = default;
        if (bytes.Length < MinHeaderLength || bytes[0] >> 4 != 4)
            return false;

        var length = Math.Min(bytes.Length, bytes.Read16(TotalLengthAt));
        var headerLength = (bytes[0] & 0x0F) * 4;
        if (headerLength < MinHeaderLength || headerLength > length)
            return false;

        packet = new(bytes[..length]);
        return true;
    }

    /// <summary>Writes a header of <see cref="MinHeaderLength"/> bytes.</summary>
    public static void WriteHeader(Span<byte> header, in IPFields fields, Endpoints<IPv4Address> addresses)
    {
        var flags = fields.FragmentOffset / 8 |
            (fields.DontFragment ? DontFragmentFlag : 0) | (fields.MoreFragments ? MoreFragmentsFlag : 0);
        var first = (uint)(0x45 << 24 | fields.TrafficClass << 16 | (ushort)(MinHeaderLength + fields.PayloadLength));
        var second = fields.Identification << 16 | (uint)flags;
        var third = (uint)(fields.HopLimit << 24 | (byte)fields.Protocol << 16);

        header.Write32(0, first);
        header.Write32(IdentificationAt, second);
        header.Write32(TimeToLiveAt, third);
        header.Write16(ChecksumAt, ~Checksum.Fold((ulong)first + second + third + Checksum.Sum(addresses)));
        header.Write32(SourceAt, addresses.Source.Bits);
        header.Write32(DestinationAt, addresses.Destination.Bits);
    }
}
