using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Traffic;

public sealed class FragmentTests : IDisposable
{
    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData(From.IPv4, false)]
    [InlineData(From.IPv6, false)]
    [InlineData(From.IPv4, true)]
    [InlineData(From.IPv6, true)]
    public void Large_udp_arrives_whole_and_no_piece_is_over_the_mtu(From from, bool conntrack)
    {
        // Connection tracking makes the border put fragments together, and cut them up again, on each side of the relay.
        if (conntrack)
            lab.Border.Sh("nft 'table inet track { chain forward { type filter hook forward priority 0; ct state new counter; }; }'");
        lab.StartRelay();
        var ends = Ends.Of(lab, from);
        _ = new EchoServer(ends.Receiver, ends.Listen);
        var atServer = new PacketTap(lab.Server, lab.Border);
        var atClient = new PacketTap(lab.Client, lab.Border);
        var socket = ends.Sender.ConnectUdp(ends.Target);

        foreach (var length in (int[])[1473, 3000, 8001, 30_000, 65_507])
            socket.Echo(length);

        Assert.InRange(atServer.Drain().Max(packet => packet.Length), 1200, 1280);
        Assert.InRange(atClient.Drain().Max(packet => packet.Length), 1200, 1500);
        if (conntrack)
            Assert.Matches("counter packets [1-9]", lab.Border.Sh("nft list table inet track"));
    }

    [Fact]
    public void A_fragmented_ping_is_dropped_with_its_own_reason()
    {
        var relay = lab.StartRelay();

        lab.Client.Spawn("ping", "-c", "1", "-s", "3000", ServerIPv4);

        relay.WaitForDrop("fragmented_icmp");
    }
}
