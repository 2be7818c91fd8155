using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Kernel.Tests.Jool;

/// <summary>What a translator made of one packet.</summary>
/// <param name="Passed">The packets that came out in the other family.</param>
/// <param name="Returned">The errors that went back to the sender.</param>
internal sealed record Result(Packet[] Passed, Packet[] Returned)
{
    public override string ToString() =>
        string.Concat(Passed.Select(packet => $"\n    passed {packet}").Concat(Returned.Select(packet => $"\n    returned {packet}")));
}

/// <summary>A data centre whose two ends are mute, so that all that reaches them comes from the translator between them.</summary>
internal sealed class TappedBorder
{
    private readonly PacketTap client, server;

    public TappedBorder(DataCentre lab)
    {
        foreach (var end in (Host[])[lab.Client, lab.Server])
        {
            lab.Border.DisableOffloads(end);
            end.Sh("""
                nft 'table inet mute { chain arrival {
                    type filter hook prerouting priority raw; policy drop; icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept
                }; }'
                """);
        }

        // The other senders that the border may answer.
        lab.Client.AddAddress(lab.Border, "203.0.113.99/24");
        lab.Server.AddAddress(lab.Border, "2001:db8:12:34::99/64");
        (client, server) = (new(lab.Client, lab.Border), new(lab.Server, lab.Border));
        lab.Border.Sh($"""
            for host in {ClientIPv4} 203.0.113.99; do ip neighbour replace $host dev client lladdr {AddressOf(lab.Client)}; done
            for host in {ServerIPv6} 2001:db8:12:34::99; do ip neighbour replace $host dev server lladdr {AddressOf(lab.Server)}; done
            """);

        string AddressOf(Host end) => BitConverter.ToString(end.LinkTo(lab.Border).HardwareAddress.GetAddressBytes()).Replace('-', ':');
    }

    /// <summary>A ping follows the packet. Once that is through, whatever has not come out never will.</summary>
    public Result Send(Packet packet)
    {
        const uint Marker = 0x7755_7755;
        var (near, far) = packet.IsIPv6 ? (server, client) : (client, server);
        near.Send(packet.ToBytes());
        near.Send((packet.IsIPv6
            ? Packet.Icmp(ServerIPv6, ClientIPv6, 128, 0, Marker, [])
            : Packet.Icmp(ClientIPv4, ServerIPv4, 8, 0, Marker, [])).ToBytes());

        List<Packet> passed = [];
        while (far.Receive(_ => true) is var next && next.At32(next.Length - 4) != Marker)
            passed.Add(Packet.Parse(next));
        return new([.. passed], [.. near.Drain().Select(bytes => Packet.Parse(bytes))]);
    }
}
