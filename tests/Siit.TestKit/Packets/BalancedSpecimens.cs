using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;
using Siit.Translation.Wire;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.TestKit.Packets;

/// <summary>A table with balancing, source ranges and a hand-over, and a valid packet for each path through its relay.</summary>
public static class BalancedSpecimens
{
    private const string Service4 = "192.0.2.80", Service6 = "2001:db8:46::c000:250";
    private const string Backend = "2001:db8:12:35::1", Predecessor = "2001:db8:12:34::2";
    private const int TargetPort = 8080;

    private static readonly IPv4PrefixSet Clients = new([IPv4Prefix.Parse("203.0.113.0/24"), IPv4Prefix.Parse(Pool)]);

    public static Packet[] Packets =>
    [
        .. OfEachKind(ClientIPv4, 40000, Service4, 7),
        .. OfEachKind(ClientIPv4, 40000, ServerIPv4, 7),
        .. OfEachKind(Backend, TargetPort, ClientIPv6, 40000),
        .. OfEachKind(Predecessor, 40000, Service6, 7),
        Packet.Udp(ClientIPv4, Service4, port: 8),
        Packet.Udp(ServerIPv6, Service6, port: 9),
        Packet.Udp(ClientIPv4, "192.0.2.2", port: TargetPort),
        Packet.Udp(Router4Address, Service4),
        Packet.Tcp(Service4, ClientIPv4, sourcePort: 7, port: 40000).ErrorFrom(Router4Address, 3, 4, 1400),
        Packet.Tcp(ServerIPv4, ClientIPv4).ErrorFrom(Router4Address, 3, 4, 1400),
        Packet.Udp(ClientIPv6, Backend, port: TargetPort).ErrorFrom(Backend, 1, 4),
        Packet.Udp(Service6, ServerIPv6, sourcePort: 7).ErrorFrom(Router6Address, 2, 0, 1400),
    ];

    private static Mapping[] Mappings =>
    [
        new("server", IPv4Prefix.Parse(ServerIPv4), IPv6Prefix.Parse(ServerIPv6))
        {
            SourceRanges = Clients,
            Predecessor = IPv6Address.Parse(Predecessor),
        },
        new("backend", IPv4Prefix.Parse("192.0.2.2"), IPv6Prefix.Parse(Backend)),
    ];

    private static BalancedMapping[] Balanced =>
    [
        new("web", IPv4Address.Parse(Service4), [PortOf(IPProtocol.Tcp), PortOf(IPProtocol.Udp)]) { SourceRanges = Clients },
        new("empty", IPv4Address.Parse(Service4), [new(IPProtocol.Udp, 8, [])]) { HasClientAffinity = true },
    ];

    public static TranslationTable Table(TranslationSettings settings) =>
        new("default", settings, new(Mappings)) { Balanced = new(Balanced) };

    private static BalancedPort PortOf(IPProtocol protocol) => new(
        protocol, 7, [new(IPv6Address.Parse(Backend), TargetPort), new(IPv6Address.Parse("2001:db8:12:35::2"), TargetPort)]);

    private static Packet[] OfEachKind(string source, int sourcePort, string destination, int port) =>
    [
        Packet.Tcp(source, destination, 20, sourcePort, port, flags: 0x02),
        Packet.Tcp(source, destination, 20, sourcePort, port),
        Packet.Udp(source, destination, 20, sourcePort, port),
        Packet.Udp(source, destination, 20, sourcePort, port).WithChecksum(0),
        Packet.Echo(source, destination),
        .. Enumerable.Reverse(Packet.Tcp(source, destination, 40, sourcePort, port).Fragments(24)),
    ];
}
