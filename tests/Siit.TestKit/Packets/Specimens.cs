using Siit.Translation.Packets;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.TestKit.Packets;

/// <summary>A valid packet for each path through the relay of a <see cref="Labs.DataCentre"/>.</summary>
public static class Specimens
{
    public static readonly Packet[] Valid =
    [
        .. OfEachKind(ClientIPv4, ServerIPv4),
        .. OfEachKind(ServerIPv6, ClientIPv6),
        .. OfEachKind(ServerIPv6, "2001:db8:46::c000:201"),
        .. OfEachKind(ServerIPv4, ClientIPv4).Select(quoted => quoted.ErrorFrom(Router4Address, 3, 4, 1400)),
        .. OfEachKind(ClientIPv6, ServerIPv6).Select(quoted => quoted.ErrorFrom(Router6Address, 3, 0)),
        Packet.Udp("2001:db8:46::c000:201", ServerIPv6).ErrorFrom(Router6Address, 2, 0, 1400),
        Packet.Icmp(
            Router4Address, ServerIPv4, 11, 0, 32 << 16, [.. Packet.Udp(ServerIPv4, ClientIPv4, 100).ToBytes(), .. Extension]),
        Packet.Icmp(
            Router6Address, ClientIPv6, 3, 0, 16 << 24, [.. Packet.Udp(ClientIPv6, ServerIPv6, 80).ToBytes(), .. Extension]),
        Packet.Udp(ClientIPv4, ServerIPv4, 1300),
    ];

    public static readonly (Packet Packet, Offload Offload)[] Offloaded =
    [
        .. from packet in (Packet[])[
               Packet.Tcp(ClientIPv4, ServerIPv4, 3000), Packet.Udp(ClientIPv4, ServerIPv4, 3000),
               Packet.Tcp(ServerIPv6, ClientIPv6, 3000)]
           from size in (int[])[0, 1000, 1400]
           select (packet, packet.LeftToDevice(size)),
    ];

    private static byte[] Extension => [0x20, 0, 0, 0, 0, 8, 1, 1, 0, 1, 1, 1];

    private static Packet[] OfEachKind(string source, string destination) =>
    [
        Packet.Tcp(source, destination),
        Packet.Udp(source, destination),
        Packet.Udp(source, destination).WithChecksum(0),
        Packet.Echo(source, destination),
        Packet.Udp(source, destination) with
        {
            Options = [1, 7, 7, 4, 0, 0, 0, 0],
            ExtensionHeaders = [(0, new byte[6]), (43, new byte[14])],
        },
        .. Packet.Tcp(source, destination).Fragments(24),
        new(source, destination, 47, new byte[12]),
    ];
}
