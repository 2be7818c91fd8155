using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.Relay.Tests.Balancing.Backends;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Balancing;

public sealed class BalancedFragmentTests : IDisposable
{
    private readonly DataCentre lab = new();

    public BalancedFragmentTests() => _ = new Backends(lab.Server, lab.Border);

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Large_udp_passes_both_ways(bool conntrack)
    {
        // Connection tracking makes the border put fragments together, and cut them up again, on each side of the relay.
        if (conntrack)
            lab.Border.Sh("nft 'table inet track { chain forward { type filter hook forward priority 0; ct state new counter; }; }'");
        var relay = RelayProcess.Start(lab.Border, WithService(All) + Manifest.Mapping("own", "192.0.2.2", A));

        for (var flow = 0; flow < 20; flow++)
            lab.Client.ConnectUdp(ServiceIPv4, Port).Echo(4000);
        lab.Client.ConnectUdp(ServiceIPv4, Port).Echo(65_507);

        Assert.Equal(0, relay.Scrape().Sum("siit_drops_total"));
        if (conntrack)
            Assert.Matches("counter packets [1-9]", lab.Border.Sh("nft list table inet track"));
    }

    [Fact]
    public void Fragments_that_overtake_the_first_wait_for_it_and_orphans_are_counted_on_an_idle_relay()
    {
        var relay = RelayProcess.Start(lab.Border, WithService(All), "--workers", "2");
        var client = lab.Client.BindUdp(ClientIPv4, 40000);
        (PacketTap Tap, Packet Datagram)[] ways =
        [
            (new(lab.Client, lab.Border), Packet.Udp(ClientIPv4, ServiceIPv4, 4000, sourcePort: 40000, Port)),
            (new(lab.Server, lab.Border), Packet.Udp(B, ClientIPv6, 3000, sourcePort: TargetPort, port: 40000)),
        ];
        foreach (var (tap, datagram) in ways)
        {
            foreach (var piece in Enumerable.Reverse((datagram with { Identification = 1 }).Fragments(1000)))
                tap.Send(piece.ToBytes());

            var (payload, sender) = client.ReceiveDatagram();
            Assert.Equal(datagram.Payload[8..], payload);
            Assert.Equal($"{ServiceIPv4}:{Port}", sender.ToString());
            tap.Send((datagram with { Identification = 2 }).Fragments(1000)[1].ToBytes());
        }

        relay.WaitForMetric("siit_drops_total", 2, ("reason", "first_fragment_missing"));

        // Five fragments in, three of their echo, and the four that were made for the way out.
        var metrics = relay.Scrape();
        Assert.Equal((2, 5 + 3 + 4), (metrics.Sum("siit_drops_total"), metrics.Sum("siit_mapping_packets_total", ("mapping", "service"))));
    }
}
