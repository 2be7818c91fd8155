using System.Net;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Packets.Bytes;

namespace Siit.TestKit.Packets;

/// <summary>
/// An IP packet of the family of its addresses, for example <c>Packet.Udp(a, b) with { HopLimit = 1 }</c>. Two are equal
/// if their bytes are. It uses none of the product's code.
/// </summary>
public sealed record Packet(string Source, string Destination, byte Protocol, byte[] Payload)
{
    public const byte IcmpProtocol = 1, TcpProtocol = 6, UdpProtocol = 17, Icmpv6Protocol = 58;

    public byte TrafficClass { get; init; }

    public byte HopLimit { get; init; } = 64;

    /// <summary>In IPv6, written only with a Fragment Header.</summary>
    public uint Identification { get; init; }

    /// <summary>In bytes.</summary>
    public int FragmentOffset { get; init; }

    public bool MoreFragments { get; init; }

    /// <summary>IPv4 only.</summary>
    public bool DontFragment { get; init; }

    /// <summary>IPv4 only; a multiple of four bytes.</summary>
    public byte[] Options { get; init; } = [];

    /// <summary>IPv6 only.</summary>
    public int FlowLabel { get; init; }

    /// <summary>IPv6 only: a Fragment Header on a whole packet.</summary>
    public bool IsAtomicFragment { get; init; }

    /// <summary>IPv6 only, in front of any Fragment Header. A body is what follows the next header and the length.</summary>
    public (byte Type, byte[] Body)[] ExtensionHeaders { get; init; } = [];

    public bool IsIPv6 => Source.Contains(':');

    public bool IsFragment => MoreFragments || FragmentOffset != 0;

    public int Length => ToBytes().Length;

    /// <summary>Where TCP, UDP or ICMP has its checksum in the payload.</summary>
    public int ChecksumOffset => Protocol switch { TcpProtocol => 16, UdpProtocol => 6, _ => 2 };

    public int Checksum => Payload.At16(ChecksumOffset);

    /// <summary>The sum of the payload with its pseudo-header: 0xFFFF if the checksum is right.</summary>
    public ushort TransportSum => ReferenceChecksum.Sum([.. PseudoHeader, .. Payload]);

    private byte[] PseudoHeader => Protocol == IcmpProtocol
        ? []
        : [.. OfAddress(Source), .. OfAddress(Destination), 0, Protocol, .. Of16(Payload.Length)];

    /// <param name="data">How many bytes follow the header.</param>
    public static Packet Udp(string source, string destination, int data = 20, int sourcePort = 40000, int port = 7) =>
        new Packet(
            source, destination, UdpProtocol,
            [.. Of16(sourcePort), .. Of16(port), .. Of16(8 + data), 0, 0, .. SocketTraffic.Payload(data)]).WithRightChecksum();

    public static Packet Tcp(
        string source, string destination, int data = 20, int sourcePort = 40000, int port = 7, byte flags = 0x10,
        uint sequence = 1000) => new Packet(
        source, destination, TcpProtocol,
        [
            .. Of16(sourcePort), .. Of16(port), .. Of32(sequence), .. Of32(2000), 0x50, flags, .. Of16(4096), 0, 0, 0, 0,
            .. SocketTraffic.Payload(data),
        ]).WithRightChecksum();

    /// <summary>ICMP of the addresses' family.</summary>
    /// <param name="rest">The header's second word.</param>
    public static Packet Icmp(string source, string destination, int type, int code, uint rest, byte[] body) => new Packet(
        source, destination, source.Contains(':') ? Icmpv6Protocol : IcmpProtocol,
        [(byte)type, (byte)code, 0, 0, .. Of32(rest), .. body]).WithRightChecksum();

    public static Packet Echo(string source, string destination, int data = 20, bool reply = false) => Icmp(
        source, destination, source.Contains(':') ? (reply ? 129 : 128) : (reply ? 0 : 8), 0, 0x1234_0001,
        SocketTraffic.Payload(data));

    /// <exception cref="InvalidDataException">A length or the IPv4 header checksum is wrong.</exception>
    public static Packet Parse(ReadOnlySpan<byte> bytes) => PacketParser.Parse(bytes.ToArray(), quoted: false);

    /// <summary>For the packet in an ICMP error, which may be cut short or padded.</summary>
    public static Packet ParseQuoted(ReadOnlySpan<byte> bytes) => PacketParser.Parse(bytes.ToArray(), quoted: true);

    /// <summary>The ICMP error that a node sends about this packet, with as much of it as fits in 576 or 1280 bytes.</summary>
    public Packet ErrorFrom(string node, int type, int code, uint rest = 0) =>
        Icmp(node, Source, type, code, rest, [.. ToBytes().Take(IsIPv6 ? 1232 : 548)]);

    public Packet WithChecksum(int checksum) => this with { Payload = Payload.With(ChecksumOffset, Of16(checksum)) };

    public Packet WithRightChecksum()
    {
        var checksum = (ushort)~WithChecksum(0).TransportSum;
        return WithChecksum(checksum == 0 && Protocol == UdpProtocol ? 0xFFFF : checksum);
    }

    /// <summary>As a sender leaves it for a device to finish: the field holds the sum of the pseudo-header.</summary>
    public Packet WithPartialChecksum() => WithChecksum(ReferenceChecksum.Sum(PseudoHeader));

    /// <param name="size">The payload of each but the last; a multiple of eight.</param>
    public Packet[] Fragments(int size) =>
    [
        .. Payload.Chunk(size).Select((piece, i) => this with
        {
            Payload = piece,
            FragmentOffset = FragmentOffset + i * size,
            MoreFragments = MoreFragments || (i + 1) * size < Payload.Length,
        }),
    ];

    public byte[] ToBytes() => IsIPv6 ? ToIPv6Bytes() : ToIPv4Bytes();

    public bool Equals(Packet? other) => other is not null && ToBytes().AsSpan().SequenceEqual(other.ToBytes());

    public override int GetHashCode() => HashCode.Combine(IPAddress.Parse(Source), Payload.Length);

    public override string ToString() =>
        $"{Source} > {Destination}, {Length} bytes: {Convert.ToHexString([.. ToBytes().Take(160)])}";

    private byte[] ToIPv4Bytes()
    {
        byte[] header =
        [
            (byte)(0x45 + Options.Length / 4), TrafficClass, .. Of16(20 + Options.Length + Payload.Length),
            .. Of16((int)Identification),
            .. Of16((DontFragment ? 0x4000 : 0) | (MoreFragments ? 0x2000 : 0) | FragmentOffset / 8),
            HopLimit, Protocol, 0, 0, .. OfAddress(Source), .. OfAddress(Destination), .. Options,
        ];
        return [.. header.With(10, Of16(ReferenceChecksum.Of(header))), .. Payload];
    }

    private byte[] ToIPv6Bytes()
    {
        var (next, rest) = (Protocol, Payload);
        if (IsFragment || IsAtomicFragment)
            (next, rest) = (44, [next, 0, .. Of16(FragmentOffset | (MoreFragments ? 1 : 0)), .. Of32(Identification), .. rest]);
        foreach (var (type, body) in Enumerable.Reverse(ExtensionHeaders))
            (next, rest) = (type, [next, (byte)(body.Length / 8), .. body, .. rest]);
        return
        [
            .. Of32((uint)(6 << 28 | TrafficClass << 20 | FlowLabel)), .. Of16(rest.Length), next, HopLimit,
            .. OfAddress(Source), .. OfAddress(Destination), .. rest,
        ];
    }
}
