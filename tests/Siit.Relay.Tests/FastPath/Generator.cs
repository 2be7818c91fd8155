using Siit.Linux.Tun;
using Siit.TestKit.Packets;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Tests.FastPath;

/// <summary>Tables of every shape, and packets between addresses that lie in, beside and outside their parts.</summary>
internal sealed class Generator(int seed)
{
    // Newer kernels lengthen shorter ones before a relay sees them.
    private const int ShortestTcpSegment = 8;

    // Of a packet socket, that is. OffloadTests sends them from a UDP socket.
    private static readonly bool TakesUdpSuperPackets = Environment.OSVersion.Version >= new Version(6, 2);

    private static readonly string?[] Prefixes =
    [
        "2001:db8::/32", "2001:db8:100::/40", "2001:db8:122::/48", "2001:db8:122:300::/56", "2001:db8:122:344::/64",
        "2001:db8:122:344:0:46::/96", "64:ff9b::/96", null,
    ];

    // Nothing is forwarded, so a global network does no harm. Without one the Well-Known Prefix would pass nothing.
    private static readonly string[] Others =
        ["203.0.113.0/24", "203.0.113.0/24", "198.51.100.0/24", "192.31.196.0/24", "192.31.196.0/24", "10.0.0.0/8", "0.0.0.0/0"];

    private static readonly string[] Reserved4 = ["0.0.0.0/8", "127.0.0.0/8", "169.254.0.0/16", "224.0.0.0/4", "255.255.255.255"];
    private static readonly string[] Strange6 = ["::/64", "fe80::/10", "ff0e::/16", "3fff:fff::/32"];

    private readonly Random random = new(seed);

    public TranslationTable Table(int number)
    {
        var prefix = Prefixes[number % Prefixes.Length];
        TranslationSettings settings = new()
        {
            Prefix = prefix is null ? null : EmbeddingPrefix.Parse(prefix),
            IPv4Pools = Maybe("192.0.2.0/24"),
            TranslatableIPv4 = Maybe("198.51.100.0/25"),
            DenyIPv4 = Maybe("203.0.113.128/26", "198.51.100.64/27", "192.0.2.0/28"),
            IPv6Routes = random.Next(2) == 0 ? [] : [IPv6Prefix.Parse("3fff:2::/31")],
            Hairpinning = (Hairpinning)(number % 3),
            UdpZeroChecksum = (UdpZeroChecksum)random.Next(3),
            AllowNonGlobalIPv4 = random.Next(3) == 0,
            LowestIPv6Mtu = Pick(1280, 1500),
            TrafficClass = Pick<byte?>(null, null, 0, 0xB9),
            IcmpErrorsPerSecond = 0,
        };

        // Each IPv4 prefix gets a suffix at a random place in its IPv6 network. They overlap on both sides.
        List<Mapping> mappings = [new("host", IPv4Prefix.Parse("192.0.2.1"), IPv6Prefix.Parse("3fff:1::1"))];
        for (var i = 1; i <= 12; i++)
        {
            IPv4Prefix ipv4 = new(Inside(IPv4Prefix.Parse("192.0.2.0/24")), Pick(32, 32, random.Next(25, 32)));
            var length = Pick(128 - ipv4.SuffixLength, random.Next(57, 65), random.Next(32, 129 - ipv4.SuffixLength));
            IPv6Prefix ipv6 = new(Inside(IPv6Prefix.Parse($"3fff:{i / 2 + 1}::/32")), length);
            if (!mappings.Any(other => other.IPv4 == ipv4 || other.IPv6 == ipv6))
                mappings.Add(new($"m{i}", ipv4, ipv6));
        }

        if (prefix is null && number % 32 != 7)
            mappings.Add(new("ivi", IPv4Prefix.Parse("0.0.0.0/0"), IPv6Prefix.Parse("2001:db8:ff00::/40")));
        return new("default", settings, new(mappings));
    }

    /// <summary>Whole TCP or UDP that needs no fragmenting, between any addresses.</summary>
    public Frame Ordinary(TranslationTable table, bool servesIPv4Side)
    {
        var (source, destination) = servesIPv4Side ? Reversed(Addresses(table)) : Addresses(table);
        return Ordinary(table, source, destination, random.Next(65536), port: 7, tcpFlags: 0x10);
    }

    /// <summary>Whole TCP or UDP that needs no fragmenting, of any size and with any offload.</summary>
    public Frame Ordinary(TranslationTable table, string source, string destination, int sourcePort, int port, byte tcpFlags)
    {
        var isTcp = random.Next(2) == 0;
        var header = isTcp ? 20 : 8;
        var segment = Pick(random.Next(1, 100), random.Next(1, 1500), 1240 - header, 1241 - header, 1460 - header, 1461 - header);
        var isSuperPacket = random.Next(6) == 0 && (isTcp || TakesUdpSuperPackets);
        segment = isSuperPacket && isTcp ? Math.Max(segment, ShortestTcpSegment) : segment;
        var data = isSuperPacket ? segment * random.Next(1, 4) + random.Next(1, segment + 1) : segment - 1 + random.Next(2);
        var packet = isTcp
            ? Packet.Tcp(source, destination, data, sourcePort, port, tcpFlags)
            : Packet.Udp(source, destination, data, sourcePort, port);
        packet = packet with
        {
            TrafficClass = (byte)random.Next(256),
            HopLimit = (byte)random.Next(256),
            FlowLabel = random.Next(1 << 20),
            Identification = (uint)random.Next(65536),
            DontFragment = 40 + header + Math.Min(segment, data) > table.Settings.LowestIPv6Mtu || random.Next(2) == 0,
        };
        if (!isSuperPacket && random.Next(3) > 0)
            return new(Pick(packet, packet, packet.WithChecksum(Pick(1, 0xFFFF, random.Next(1, 65536), isTcp ? 0 : 2))));

        return new(packet.WithPartialChecksum(), new()
        {
            Flags = ChecksumState.NeedsChecksum,
            ChecksumStart = (ushort)(packet.IsIPv6 ? 40 : 20),
            ChecksumOffset = (ushort)packet.ChecksumOffset,
            GsoSize = (ushort)(isSuperPacket ? segment : 0),
            GsoType = !isSuperPacket ? GsoType.None : !isTcp ? GsoType.Udp : packet.IsIPv6 ? GsoType.TcpIPv6 : GsoType.TcpIPv4,
        });
    }

    /// <summary>What only the workers can deal with.</summary>
    public Frame Unusual(TranslationTable table, bool servesIPv4Side)
    {
        var (source, destination) = servesIPv4Side ? Reversed(Addresses(table)) : Addresses(table);
        var (udp, tcp) = (Packet.Udp(source, destination, 40), Packet.Tcp(source, destination, 40));
        return new(Pick(
            udp.WithChecksum(0), Pick(udp, tcp).Fragments(24)[random.Next(2)], Packet.Echo(source, destination),
            udp with { Protocol = 47 }, udp with { Payload = udp.Payload[..7] }, tcp with { Payload = tcp.Payload[..19] },
            tcp with { Options = [1, 1, 1, 0], ExtensionHeaders = [(60, [1, 4, 0, 0, 0, 0])] },
            Packet.Udp(source, destination, table.Settings.LowestIPv6Mtu - 47) with { IsAtomicFragment = true }));
    }

    private static (string, string) Reversed((string Source, string Destination) ends) => (ends.Destination, ends.Source);

    private (string Source, string Destination) Addresses(TranslationTable table)
    {
        var (served, other) = (Pick([.. table.Mappings]), Inside(IPv4Prefix.Parse(Pick(Others))));
        if (random.Next(2) == 0)
            return (Mostly($"{other}", AnyIPv4), Mostly($"{Inside(served.IPv4)}", AnyIPv4));
        return (Mostly($"{Inside(served.IPv6)}", AnyIPv6), Mostly(Embedded(other), AnyIPv6));

        string Mostly(string usual, Func<string> any) => random.Next(4) > 0 ? usual : any();

        string AnyIPv4() => $"{Inside(IPv4Prefix.Parse(Pick("192.0.2.0/24", "198.51.100.0/24", Pick(Others), Pick(Reserved4))))}";

        string AnyIPv6() => Pick(
            Embedded(IPv4Address.Parse(AnyIPv4())), Embedded(IPv4Address.Parse(AnyIPv4())), $"{Inside(Pick([.. table.Mappings]).IPv6)}",
            $"{Inside(IPv6Prefix.Parse(Pick(Strange6)))}", $"{Inside(table.Settings.Prefix?.Network ?? served.IPv6)}");

        string Embedded(IPv4Address address) => $"{table.Settings.Prefix?.Embed(address) ?? table.Mappings[^1].Translate(address)}";
    }

    private IPv4Address Inside(IPv4Prefix network) =>
        new(network.Address.Bits | ((uint)random.NextInt64() & ~IPv4Prefix.Mask(network.Length)));

    private IPv6Address Inside(IPv6Prefix network) => new(
        network.Address.Bits | (new UInt128(Bits64(), Bits64()) & ~IPv6Prefix.Mask(network.Length)));

    private ulong Bits64() => (ulong)random.NextInt64(long.MinValue, long.MaxValue);

    private IPv4PrefixSet Maybe(params string[] networks) => new(networks.Where(_ => random.Next(3) > 0).Select(IPv4Prefix.Parse));

    private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];
}
