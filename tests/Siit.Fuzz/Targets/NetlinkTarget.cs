using System.Net.Sockets;
using Siit.Linux;
using Siit.Linux.Forwarding;
using Siit.Linux.Netlink;
using Siit.TestKit.Packets;

namespace Siit.Fuzz.Targets;

/// <summary>A datagram of replies about links, addresses, routes, rules, neighbours and forwarding, or an error.</summary>
internal sealed class NetlinkTarget : ITarget
{
    private const ushort Error = 2, NewRule = 32;

    public IEnumerable<byte[]> Seeds =>
    [
        Message(
            Links.NewLink, "0000FEFF05000000D110000000000000", Attribute(3, [.. "siit0\0"u8]), Attribute(4, Number(1500)),
            Attribute(1, new byte[6]), Attribute(23, new byte[64]),
            Attribute(18, [.. Attribute(1, [.. "tun\0"u8]), .. Attribute(2, Attribute(8, Number(2)))])),
        Message(Addresses.NewAddress, "0A40820005000000", Attribute(1, Bytes.OfAddress("2001:db8::1"))),
        Message(
            Routes.NewRoute, "02180000FE4D000100000000", Attribute(1, Bytes.OfAddress("192.0.2.0")), Attribute(4, Number(5)),
            Attribute(18, [10, 0, .. Bytes.OfAddress("fe80::1")]), Attribute(8, Attribute(2, Number(1400)))),
        Message(
            Routes.NewRoute, "0A200000FE4D000100000000", Attribute(1, Bytes.OfAddress("2001:db8::")),
            Attribute(9, [28, 0, 0, 0, .. Number(5), .. Attribute(5, Bytes.OfAddress("fe80::1"))])),
        Message(
            NewRule, "02181800FE00000100000000", Attribute(1, new byte[4]), Attribute(2, new byte[4]), Attribute(6, Number(9))),
        Message(Neighbour.NewNeighbour, "020000000500000002000001", Attribute(1, new byte[4]), Attribute(2, new byte[6])),
        Message(LinkForwarding.NewSettings, "02000000", Attribute(1, Number(5)), Attribute(2, Number(0))),
        Message(Error, "EAFFFFFF" + "24000000180005000100000000000000", Attribute(1, [.. "Invalid prefix\0"u8])),
    ];

    public void Run(byte[] input)
    {
        try
        {
            foreach (var message in NetlinkMessage.Parse(input))
                Read(message);
        }
        catch (LinuxException)
        {
            // A refusal, or a reply that is reported as malformed.
        }
    }

    private static void Read(NetlinkMessage message)
    {
        if (message.Type == Error)
            NetlinkSocket.ThrowIfRefused(message, "fuzz");
        _ = message.Type switch
        {
            Links.NewLink => Links.Parse(message).ToString(),
            Addresses.NewAddress => Addresses.Parse(message)?.ToString(),
            Routes.NewRoute => RouteMessage.Parse(message)?.ToString(),
            NewRule => RoutingRules.Parse(AddressFamily.InterNetwork, message).ToString(),
            _ => null,
        };
        _ = message.Type switch
        {
            Links.NewLink => LinkDetails.Parse(message).ToString(),
            Routes.NewRoute => $"{FibRoute.TableOf(message)} {FibRoute.Parse(message)}",
            NewRule => FibRule.Parse(AddressFamily.InterNetwork, message).ToString(),
            Neighbour.NewNeighbour => Neighbour.Parse(message)?.ToString(),
            _ => null,
        };
        _ = NetworkEvent.Parse(message)?.ToString();
        _ = new InterruptedDump().Merge([message]);
    }

    private static byte[] Number(int value) => BitConverter.GetBytes(value);

    private static byte[] Attribute(int type, byte[] value) =>
        [.. Number(type << 16 | 4 + value.Length), .. value, .. new byte[-value.Length & 3]];

    private static byte[] Message(ushort type, string header, params byte[][] attributes)
    {
        const int CappedWithExplanation = 0x300;
        byte[] payload = [.. Convert.FromHexString(header), .. attributes.SelectMany(attribute => attribute)];
        return [.. Number(16 + payload.Length), .. Number(CappedWithExplanation << 16 | type), .. new byte[8], .. payload];
    }
}
