using System.Net.Sockets;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.Relay.Tests.Balancing.Backends;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Balancing;

public sealed class SynFloodTests
{
    private const int Capacity = 4096, Burst = 256, FloodedPort = 81;
    private const byte Syn = 0x02, Ack = 0x10;

    // The border discards packets to this backend, so that the flood costs only the relay's own work.
    private const string Sink = "2001:db8:dead::1";

    [Fact]
    public void A_flood_fills_the_flow_table_and_neither_moves_a_connection_nor_grows_memory()
    {
        using DataCentre lab = new();
        Backends backends = new(lab.Server, lab.Border);
        lab.Border.Sh($"ip route add blackhole {Sink}");
        var flooded = Mapping("flooded", FloodedPort, [Sink]);
        var relay = RelayProcess.Start(lab.Border, WithService([A]) + flooded, "--max-flows", $"{Capacity}");
        PacketTap atClient = new(lab.Client, lab.Border), atServer = new(lab.Server, lab.Border);

        // Once two more backends have come, the hash would move two in three of these flows.
        var connections = Enumerable.Range(0, 20).Select(_ => backends.Open(lab.Client, SocketType.Stream).Socket).ToList();
        HostsOfWitnesses(Syn);
        relay.Reload(WithService(All) + flooded);

        Flood(first: 0, count: 2 * Capacity);
        var resident = relay.Process.ResidentBytes;
        Flood(first: 2 * Capacity, count: 30 * Capacity);

        connections.ForEach(connection => connection.Echo());
        Assert.Equal(All, HostsOfWitnesses(Ack));
        Assert.InRange(relay.Process.ResidentBytes - resident, long.MinValue, 16 << 20);

        // Flows that never got past their SYN. If they go by the hash afterwards, the flood has taken every slot that it may.
        string[] HostsOfWitnesses(byte flags)
        {
            const string Witness = "198.51.100.255", WitnessIPv6 = "2001:db8:46::c633:64ff";
            var hosts = Enumerable.Range(1, 60).Select(port =>
            {
                atClient.Send(Packet.Tcp(Witness, ServiceIPv4, data: 0, port, Port, flags).ToBytes());
                return Packet.Parse(atServer.Receive(packet => Packet.Parse(packet).Source == WitnessIPv6)).Destination;
            });
            return [.. hosts.Distinct().Order()];
        }

        void Flood(int first, int count)
        {
            var sources = Enumerable.Range(1, 200)
                .Select(host => Packet.Tcp($"198.51.100.{host}", ServiceIPv4, data: 0, 0, FloodedPort, Syn).ToBytes()).ToArray();
            for (var number = first; number < first + count; number++)
            {
                // The relay does not verify TCP's checksum, so the source port can change under it.
                atClient.Send(sources[number % sources.Length].With(20, Bytes.Of16(1 + number / sources.Length)));

                // A round trip after each burst keeps the device's queue from overflowing.
                if (number % Burst == 0)
                    connections[number / Burst % connections.Count].Echo();
            }

            relay.WaitForMetric("siit_mapping_packets_total", 0.9 * (first + count), ("mapping", "flooded"));
        }
    }
}
