using Siit.TestKit.Packets;
using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.SixRd;

namespace Siit.Fuzz.Targets;

/// <summary>Packets for both ends of a 6rd tunnel, each behind its length, so that fragments can meet.</summary>
internal sealed class TunnelTarget : ITarget, IPacketSink
{
    private const string Relay = "10.0.0.1", Edge = "10.100.100.1", Host = "2001:db8:6464:100::7", Native = "3fff::1";

    private static readonly SixRdDomain Domain =
        new("example", IPv6Prefix.Parse("2001:db8::/32"), IPv4Prefix.Parse("10.0.0.0/8"), IPv4Address.Parse(Relay));

    private readonly (TunnelEnd End, Tunnel Tunnel)[] nodes =
    [
        .. new[] { TunnelEnd.BorderRelay(Domain), TunnelEnd.CustomerEdge(Domain, IPv4Address.Parse(Edge)) }
            .Select(end => (end, new Tunnel(end))),
    ];

    private readonly PacketBuffer buffer = new(), scratch = new();
    private long clock;

    public IEnumerable<byte[]> Seeds
    {
        get
        {
            var (outbound, inbound) = (Packet.Udp(Host, Native), Packet.Tcp(Native, Host).WithPartialChecksum());
            Packet up = new(Edge, Relay, 41, outbound.ToBytes()), down = new(Relay, Edge, 41, inbound.ToBytes());
            Packet[][] series =
            [
                [outbound], [inbound], [up], [down], up.Fragments(24), [Packet.Echo(Edge, Relay)],
                [Packet.Udp(Native, Host, 1300)],
                [up.ErrorFrom("10.9.9.9", 3, 4, 1400)], [down.ErrorFrom("10.9.9.9", 11, 0)],
            ];
            return series.Select(packets => packets.SelectMany(p => Bytes.Of16(p.Length).Concat(p.ToBytes())).ToArray());
        }
    }

    public void Run(byte[] input)
    {
        // The fragments of earlier inputs expire.
        clock += 60_000;
        for (var at = 0; at + 2 <= input.Length; at += 2 + input.At16(at))
        {
            var packet = ChecksumRepair.Of(input[(at + 2)..Math.Min(input.Length, at + 2 + input.At16(at))]);
            foreach (var (end, tunnel) in nodes)
            {
                buffer.Load(packet);
                var verdict = tunnel.Process(buffer, scratch, clock, this);
                if (verdict.IsDropped && TunnelIcmp.ChooseError(end, buffer, verdict) is { } error)
                {
                    TunnelIcmp.WriteError(end, buffer, error, scratch);
                    Promise.Holds(Packet.Parse(scratch.Bytes) is { TransportSum: 0xFFFF, Length: <= 1280 });
                }
            }
        }
    }

    public void Send(PacketBuffer packet) =>
        Promise.Holds(Packet.Parse(packet.Bytes) is not { IsIPv6: false, Protocol: 41 } outer ||
            outer.Payload.Length <= Domain.Mtu);
}
