using Siit.TestKit.Packets;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Kernel.Tests.Jool;

/// <summary>Seeded packets of every kind that RFC 7915 has a rule for, from either side of a <see cref="TestKit.Labs.DataCentre"/>.</summary>
internal sealed class PacketMix(int seed)
{
    private readonly Random random = new(seed);

    public IEnumerable<(string Kind, Packet Packet)> Take(int ofEachKind) =>
        from isIPv6 in (bool[])[false, true]
        from kind in KindsFor(isIPv6)
        from _ in Enumerable.Range(0, ofEachKind * kind.Weight)
        select (kind.Name, kind.Make());

    private (string Name, int Weight, Func<Packet> Make)[] KindsFor(bool isIPv6)
    {
        var (source, destination) = isIPv6 ? (ServerIPv6, ClientIPv6) : (ClientIPv4, ServerIPv4);
        var router = isIPv6 ? "2001:db8:12:34::99" : "203.0.113.99";
        Packet Udp(int data) => Varied(Packet.Udp(source, destination, data, random.Next(1, 65536)));
        Packet Tcp(int data) => Varied(Packet.Tcp(source, destination, data, random.Next(1, 65536), flags: (byte)random.Next(256)));
        Packet Whole() => Pick(Udp(random.Next(1100)), Tcp(random.Next(1100)));
        Packet Quoted() => Varied(Pick(
            Packet.Udp(destination, source, random.Next(400)), Packet.Tcp(destination, source, random.Next(400)),
            Packet.Echo(destination, source, random.Next(400))));
        Packet Error(Packet quoted, int type, int code, uint rest = 0) => quoted.ErrorFrom(Pick(source, router), type, code, rest);
        var (unreachable, timeExceeded, parameterProblem) = isIPv6 ? (1, 3, 4) : (3, 11, 12);

        return
        [
            ("whole", 3, Whole),
            ("large", 3, () => Pick(Udp(random.Next(1200, 1433)), Tcp(random.Next(1200, 1421)))),
            ("over the MTU", 1, () => Udp(isIPv6 ? 1452 : random.Next(1453, 1473))),
            ("echo", 1, () => Varied(Packet.Echo(source, destination, random.Next(1100), reply: random.Next(2) == 0))),
            ("no UDP checksum", 1, () => Udp(random.Next(1100)).WithChecksum(0)),
            ("wrong checksum", 1, () => Whole().WithChecksum(random.Next(1, 65535))),
            ("fragment", 2, () => Pick(Pick(Udp(2000), Tcp(2000)).Fragments(8 * random.Next(3, 150))) with { DontFragment = false }),
            ("first fragment with no UDP checksum", 1, () => Udp(2000).WithChecksum(0).Fragments(800)[0] with { DontFragment = false }),
            ("fragment of an echo", 1, () => Pick(Packet.Echo(source, destination, 2000).Fragments(800))),
            ("last hop", 1, () => Whole() with { HopLimit = (byte)random.Next(1, 4) }),
            ("other protocol", 2, () => Varied(new(source, destination, Pick<byte>(2, 4, 33, 41, 47, 50, 132, 136, 253), new byte[40]))),
            ("protocol of the other family", 1, () => new(source, destination, isIPv6 ? (byte)1 : Pick<byte>(58, 60), [59, .. new byte[39]])),
            ("options", 1, () => Whole() with
            {
                Options = Pick<byte[]>([1, 1, 1, 0], [7, 7, 4, 0, 0, 0, 0, 0]),
                ExtensionHeaders = [Pick<(byte, byte[])>((0, [1, 4, 0, 0, 0, 0]), (60, [1, 4, 0, 0, 0, 0]), (43, [253, 0, 0, 0, 0, 0]))],
                IsAtomicFragment = random.Next(3) == 0,
            }),
            ("unfinished route", 1, () => Whole() with
            {
                Options = [1, 131, 7, 4, 198, 51, 100, 1],
                ExtensionHeaders = [(43, [253, 1, 0, 0, 0, 0])],
            }),
            ("unreachable", 4, () => Error(Quoted(), unreachable, Pick([.. Enumerable.Range(0, 17).Where(code => isIPv6 || code != 4)]))),
            ("time exceeded", 1, () => Error(Quoted(), timeExceeded, random.Next(2))),
            ("too big", 2, () => Error(Quoted(), isIPv6 ? 2 : 3, isIPv6 ? 0 : 4, (uint)Pick(0, 576, 1260, 1280, 1400, 1500, 9000))),
            ("parameter problem", 5, () => Error(
                Quoted(), parameterProblem, Pick(0, 0, 0, 1, 2), isIPv6 ? (uint)random.Next(42) : (uint)random.Next(22) << 24)),
            ("error about a fragment", 1, () => Error(Pick(Packet.Udp(destination, source, 600).Fragments(320)), timeExceeded, 1)),
            ("error about a long packet", 1, () => Error(Varied(Packet.Udp(destination, source, 1400)), timeExceeded, 0)),
            ("error about an error", 1, () => Error(Whole().ErrorFrom(destination, timeExceeded, 0), timeExceeded, 0)),
            ("other ICMP", 1, () => Packet.Icmp(source, destination, isIPv6 ? Pick(100, 130, 200) : Pick(4, 5, 13, 17), 0, 0, new byte[40])),
            ("unmapped", 1, () => isIPv6 ? Packet.Udp(router, destination) : Packet.Udp(source, "192.0.2.99")),
        ];
    }

    private Packet Varied(Packet packet) => packet with
    {
        TrafficClass = (byte)random.Next(256),
        HopLimit = (byte)random.Next(4, 256),
        FlowLabel = random.Next(1 << 20),
        Identification = (uint)random.Next(1, 65536),
        DontFragment = random.Next(2) == 0,
    };

    private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];
}
