using Siit.Translation.Addresses;

namespace Siit.Translation.Wire;

/// <summary>
/// A view of an IPv6 packet (RFC 8200) in borrowed bytes. Its header runs through the extension headers that RFC 7915
/// §5.1 skips, and ends with the Fragment Header if there is one.
/// </summary>
public readonly ref struct IPv6Packet
{
    public const int MinHeaderLength = 40;
    public const int FragmentHeaderLength = 8;
    public const int NextHeaderAt = 6;

    private const int PayloadLengthAt = 4, HopLimitAt = 7, SourceAt = 8, DestinationAt = 24;
    private const int ExtensionUnit = 8, ExtensionLengthAt = 1, SegmentsLeftInHeader = 3;
    private const int FragmentOffsetAt = 2, IdentificationAt = 4, OffsetMask = 0xFFF8, MoreFragmentsFlag = 1;

    private readonly IPProtocol _protocol;

    private IPv6Packet(Span<byte> bytes, int headerLength, IPProtocol protocol, bool hasFragmentHeader, int segmentsLeftAt)
    {
        Bytes = bytes;
        HeaderLength = headerLength;
        HasFragmentHeader = hasFragmentHeader;
        SegmentsLeftAt = segmentsLeftAt;
        _protocol = protocol;
    }

    /// <summary>The packet, without anything that followed it.</summary>
    public Span<byte> Bytes { get; }

    public int HeaderLength { get; }

    public bool HasFragmentHeader { get; }

    /// <summary>Where the first Segments Left field that is not zero lies, or zero if there is none.</summary>
    public int SegmentsLeftAt { get; }

    public Span<byte> Payload => Bytes[HeaderLength..];

    public int TotalLength => MinHeaderLength + Bytes.Read16(PayloadLengthAt);

    public Endpoints<IPv6Address> Addresses => new(IPv6Address.Read(Bytes[SourceAt..]), IPv6Address.Read(Bytes[DestinationAt..]));

    public IPFields Fields
    {
        get
        {
            var fields = new IPFields
            {
                Protocol = _protocol,
                PayloadLength = TotalLength - HeaderLength,
                TrafficClass = (byte)(Bytes.Read16(0) >> 4),
                HopLimit = Bytes[HopLimitAt],
            };
            if (HasFragmentHeader)
            {
                var fragment = Bytes[(HeaderLength - FragmentHeaderLength)..];
                fields.FragmentOffset = fragment.Read16(FragmentOffsetAt) & OffsetMask;
                fields.MoreFragments = (fragment.Read16(FragmentOffsetAt) & MoreFragmentsFlag) != 0;
                fields.Identification = fragment.Read32(IdentificationAt);
            }

            return fields;
        }
    }

    public static bool TryParse(Span<byte> bytes, out IPv6Packet packet) =>
        TryParseQuoted(bytes, out packet) && packet.Bytes.Length == packet.TotalLength;

    /// <summary>For the packet in an ICMP error, of which only the headers need be whole.</summary>
    public static bool TryParseQuoted(Span<byte> bytes, out IPv6Packet packet)
    {
        packet = default;
        if (bytes.Length < MinHeaderLength || bytes[0] >> 4 != 6)
            return false;

        bytes = bytes[..Math.Min(bytes.Length, MinHeaderLength + bytes.Read16(PayloadLengthAt))];
        var (length, next, fragmented, segmentsLeftAt) = (MinHeaderLength, (IPProtocol)bytes[NextHeaderAt], false, 0);
        while (!fragmented && IsExtensionHeader(next))
        {
            var extension = bytes[length..];
            if (extension.Length < ExtensionUnit)
                return false;

            fragmented = next == IPProtocol.Fragment;
            if (next == IPProtocol.Routing && extension[SegmentsLeftInHeader] != 0 && segmentsLeftAt == 0)
                segmentsLeftAt = length + SegmentsLeftInHeader;
            next = (IPProtocol)extension[0];
            length += fragmented ? FragmentHeaderLength : (extension[ExtensionLengthAt] + 1) * ExtensionUnit;
            if (length > bytes.Length)
                return false;
        }

        packet = new(bytes, length, next, fragmented, segmentsLeftAt);
        return true;
    }

    /// <summary>The headers that mean nothing in IPv4. AH and ESP are carried like transport protocols.</summary>
    public static bool IsExtensionHeader(IPProtocol protocol) =>
        protocol is IPProtocol.HopByHopOptions or IPProtocol.Routing or IPProtocol.Fragment or IPProtocol.DestinationOptions;

    /// <summary>Only a real fragment gets a Fragment Header (RFC 7915 §4).</summary>
    public static int HeaderLengthFor(in IPFields fields) => MinHeaderLength + (fields.IsFragment ? FragmentHeaderLength : 0);

    /// <summary>Writes <see cref="HeaderLengthFor"/> bytes, with a flow label of zero.</summary>
    public static void WriteHeader(Span<byte> header, in IPFields fields, in Endpoints<IPv6Address> addresses)
    {
        header.Write32(0, (uint)(6 << 28 | fields.TrafficClass << 20));
        header.Write16(PayloadLengthAt, HeaderLengthFor(fields) - MinHeaderLength + fields.PayloadLength);
        header[NextHeaderAt] = (byte)(fields.IsFragment ? IPProtocol.Fragment : fields.Protocol);
        header[HopLimitAt] = fields.HopLimit;
        addresses.Source.Write(header[SourceAt..]);
        addresses.Destination.Write(header[DestinationAt..]);
        if (!fields.IsFragment)
            return;

        var fragment = header[MinHeaderLength..];
        fragment.Write16(0, (byte)fields.Protocol << 8);
        fragment.Write16(FragmentOffsetAt, fields.FragmentOffset | (fields.MoreFragments ? MoreFragmentsFlag : 0));
        fragment.Write32(IdentificationAt, fields.Identification);
    }
}
