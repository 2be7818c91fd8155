using Siit.Translation.Tests.Headers;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Properties;

/// <summary>A valid packet for each path through the translator.</summary>
internal static class Specimens
{
    public static readonly Packet[] Valid =
    [
        .. OfEachKind(Client4, Server4),
        .. OfEachKind(Server6, Client6),
        .. OfEachKind(Server6, "2001:db8:46::c000:201"),
        .. OfEachKind(Server4, Client4).Select(quoted => quoted.ErrorFrom(Router4, 3, 4, 1400)),
        .. OfEachKind(Client6, Server6).Select(quoted => quoted.ErrorFrom(Router6, 3, 0)),
        Packet.Udp("2001:db8:46::c000:201", Server6).ErrorFrom(Router6, 2, 0, 1400),
        Packet.Icmp(Router4, Server4, 11, 0, 32 << 16, [.. Packet.Udp(Server4, Client4, 100).ToBytes(), .. Extension]),
        Packet.Icmp(Router6, Client6, 3, 0, 16 << 24, [.. Packet.Udp(Client6, Server6, 80).ToBytes(), .. Extension]),
        Packet.Udp(Client4, Server4, 1300),
    ];

    public static readonly (Packet Packet, Offload Offload)[] Offloaded =
    [
        .. new[] { Packet.Tcp(Client4, Server4, 3000), Packet.Udp(Client4, Server4, 3000), Packet.Tcp(Server6, Client6, 3000) }
            .SelectMany(packet => new[] { 0, 1000, 1400 }.Select(size => (packet, SuperPacketTests.OffloadOf(packet, size)))),
    ];

    private static byte[] Extension => [0x20, 0, 0, 0, 0, 8, 1, 1, 0, 1, 1, 1];

    private static Packet[] OfEachKind(string source, string destination) =>
    [
        Packet.Tcp(source, destination),
        Packet.Udp(source, destination),
        Packet.Udp(source, destination).WithChecksum(0),
        Packet.Echo(source, destination),
        Packet.Udp(source, destination) with { Options = [1, 7, 7, 4, 0, 0, 0, 0], ExtensionHeaders = [(0, new byte[6]), (43, new byte[14])] },
        .. Packet.Tcp(source, destination).Fragments(24),
        new(source, destination, 47, new byte[12]),
    ];
}
