using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Traffic;

public sealed class PathMtuTests
{
    [Theory]
    [InlineData(From.IPv4, 1300, 1280)]
    [InlineData(From.IPv6, 1300, 1320)]
    // RFC 7915 §5.2: never under 1280. Packets of that size leave with DF clear, for IPv4 routers to fragment.
    [InlineData(From.IPv6, 1000, 1280)]
    public void Tcp_finds_a_narrow_link_on_the_other_side(From from, int narrow, int learned)
    {
        using var lab = new DataCentre(routers: true);
        Lab.SetMtu(lab.Border, from == From.IPv4 ? lab.Router6 : lab.Router4, narrow);
        lab.StartRelay();
        var ends = Ends.Of(lab, from);
        _ = new EchoServer(ends.Receiver, ends.Listen);

        ends.Sender.ConnectTcp(ends.Target).Echo(500_000);

        Assert.Equal(learned, ends.Sender.PathMtuTo(ends.Target));
    }

    [Theory]
    [InlineData(From.IPv4, 1380)]
    [InlineData(From.IPv6, 1420)]
    public void A_distant_router_s_report_reaches_the_sender(From from, int learned)
    {
        using var lab = new DataCentre(routers: true);
        var ends = Ends.Of(lab, from);
        Lab.SetMtu(ends.Receiver, from == From.IPv4 ? lab.Router6 : lab.Router4, 1400);
        lab.StartRelay();
        _ = new EchoServer(ends.Receiver, ends.Listen);

        ends.Sender.ConnectUdp(ends.Target).Send(new byte[1440]);

        WaitForPathMtu(ends.Sender, ends.Target, learned);
        ends.Sender.ConnectUdp(ends.Target).Echo(1440);
    }

    [Theory]
    [InlineData(true, 1280, new[] { 1348 })]
    [InlineData(false, 1280, new[] { 124, 1280 })]
    [InlineData(false, 1500, new[] { 1348 })]
    public void A_packet_of_1328_bytes_is_fragmented_only_if_it_may_and_must_be(bool dontFragment, int lowest, int[] arriving)
    {
        using var lab = new DataCentre();
        lab.StartRelay($"lowestIPv6Mtu: {lowest}");
        _ = new EchoServer(lab.Server, ServerIPv6);
        var tap = new PacketTap(lab.Server, lab.Border);
        var socket = lab.Client.ConnectUdp(ServerIPv4);
        socket.DontFragment = dontFragment;

        socket.Echo(1328 - 28);

        Assert.Equal(arriving, tap.Drain().Select(packet => packet.Length).Order());
    }

    [Fact]
    public void Jumbo_packets_pass_and_the_mtu_reported_follows_the_link()
    {
        using var lab = new DataCentre(mtu: 9000);
        lab.StartRelay();
        _ = new EchoServer(lab.Server, ServerIPv6);
        var tap = new PacketTap(lab.Server, lab.Border);

        lab.Client.ConnectUdp(ServerIPv4).Echo(9000 - 48);
        Assert.Equal(9000, Assert.Single(tap.Drain()).Length);

        lab.Client.ConnectUdp(ServerIPv4).Send(new byte[9000 - 28]);
        WaitForPathMtu(lab.Client, ServerIPv4, 8980);

        Lab.SetMtu(lab.Border, lab.Server, 4000);
        lab.Client.ConnectUdp(ServerIPv4).Send(new byte[8000]);
        WaitForPathMtu(lab.Client, ServerIPv4, 3980);
    }

    [Fact]
    public void Links_widened_while_the_relay_runs_carry_jumbo_packets()
    {
        using var lab = new DataCentre();
        lab.StartRelay();
        _ = new EchoServer(lab.Server, ServerIPv6);
        var tap = new PacketTap(lab.Server, lab.Border);

        Lab.SetMtu(lab.Border, lab.Client, 9000);
        Lab.SetMtu(lab.Border, lab.Server, 9000);

        lab.Client.ConnectUdp(ServerIPv4).Echo(9000 - 48);
        Assert.Equal(9000, Assert.Single(tap.Drain()).Length);
    }

    private static void WaitForPathMtu(Host host, string destination, int mtu) => Wait.Until(
        () => host.PathMtuTo(destination) == mtu, () => $"a path MTU of {mtu}, not {host.PathMtuTo(destination)}");
}
