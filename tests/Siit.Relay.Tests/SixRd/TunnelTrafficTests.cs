using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.Provider;

namespace Siit.Relay.Tests.SixRd;

public sealed class TunnelTrafficTests : IDisposable
{
    private const string Packets = "siit_packets_total";

    private readonly Provider lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Tcp_leaves_by_one_anycast_relay_and_returns_by_the_other()
    {
        lab.Edge.SetSysctl("net/ipv4/conf/all/rp_filter", "1");
        var (outward, inward, _) = lab.Start();
        StartEdge(lab.OtherEdge);
        var echo = new EchoServer(lab.Server, ServerAddress);

        lab.Lan.ConnectTcp(ServerAddress).Echo(2_000_000);
        lab.OtherEdge.ConnectTcp(ServerAddress).Echo(2_000_000);

        Assert.Equal([HostAddress, OtherEdgeIPv6], echo.Peers);
        Assert.Equal(0, outward.Scrape().Sum(Packets, ("direction", "6to4")));
        Assert.Equal(0, inward.Scrape().Sum(Packets, ("direction", "4to6")));
        Assert.InRange(inward.Scrape().Sum("siit_bytes_total", ("role", "6rd-border")), 4e6, double.MaxValue);
    }

    [Fact]
    public void Two_sites_talk_with_no_relay_running()
    {
        StartEdge(lab.Edge);
        StartEdge(lab.OtherEdge);
        var echo = new EchoServer(lab.Lan, HostAddress);

        lab.OtherEdge.ConnectTcp(HostAddress).Echo(2_000_000);

        Assert.Equal([OtherEdgeIPv6], echo.Peers);
    }

    [Fact]
    public void Segments_that_the_edges_card_has_merged_reach_a_host_behind_it()
    {
        lab.Core.DisableOffloads(lab.Edge);
        lab.Edge.DisableOffloads(lab.Lan);
        lab.Edge.Sh("ethtool -K core gro on");

        // A veth merges only what it is told to hold for a while. The /sys that is mounted shows another network.
        lab.Edge.Sh("unshare --mount sh -ec 'mount -t sysfs none /sys; echo 1000000 >/sys/class/net/core/gro_flush_timeout'");
        var edge = lab.Start().Edge;
        _ = new EchoServer(lab.Server, ServerAddress);
        PacketTap card = new(lab.Edge, lab.Core);

        lab.Lan.ConnectTcp(ServerAddress).Echo(5_000_000);

        Assert.Contains(card.Drain(), packet => packet.Length > 1500);
        Assert.Equal(0, edge.Scrape().Sum("siit_drops_total", ("reason", "write_failed")));
        Assert.Matches(@"TcpInCsumErrors\s+0\s", lab.Lan.Sh("nstat -asz TcpInCsumErrors"));
    }

    [Fact]
    public void The_probe_of_section_8_returns_through_the_relay()
    {
        lab.Start();
        var listener = lab.Edge.BindUdp(EdgeIPv6, 7);
        var probe = Packet.Udp(EdgeIPv6, EdgeIPv6);

        new PacketTap(lab.Edge, lab.Core).Send(new Packet(EdgeAddress, RelayAddress, 41, probe.ToBytes()).ToBytes());

        Assert.Equal(probe.Payload[8..], listener.ReceiveDatagram().Payload);
    }

    [Fact]
    public void Both_ends_answer_at_their_subnet_router_anycast_address()
    {
        lab.Start();

        Assert.Contains($"from {RelayIPv6}:", lab.Lan.Sh($"ping -n -c 1 -w 50 {RelayIPv6}"));
        Assert.Contains($"from {EdgeIPv6}:", lab.Server.Sh($"ping -n -c 1 -w 50 {EdgeIPv6}"));
        Assert.Contains($"from {RelayAddress}:", lab.Edge.Sh($"ping -n -c 1 -w 50 {RelayAddress}"));
    }

    [Fact]
    public void Tshark_decodes_the_tunnel()
    {
        lab.Start();
        var capture = lab.Core.Spawn(
            "tshark", "-n", "-i", "edge", "-f", "ip proto 41", "-c", "2", "-o", "ip.check_checksum:TRUE", "-T", "fields", "-E",
                "separator=,",
            "-e", "ip.src", "-e", "ip.flags.df", "-e", "ip.dsfield", "-e", "ip.checksum.status", "-e", "ipv6.src",
            "-e", "icmpv6.checksum.status");
        capture.WaitForLog("Capture started");

        lab.Lan.Sh($"ping -n -c 1 -w 50 -Q 0xb8 {ServerAddress}");

        Assert.Equal(
            $"{EdgeAddress},0,0xb8,1,{HostAddress},1\n{RelayAddress},1,0xb8,1,{ServerAddress},1\n", capture.WaitForExit().Checked());
    }

    [Fact]
    public void A_forged_source_is_counted_at_the_relay_and_at_an_edge()
    {
        var (outward, _, edge) = lab.Start();
        PacketTap forger = new(lab.OtherEdge, lab.Core);

        forger.Send(new Packet(OtherEdgeAddress, RelayAddress, 41, Packet.Udp(HostAddress, ServerAddress).ToBytes()).ToBytes());
        forger.Send(new Packet(OtherEdgeAddress, EdgeAddress, 41, Packet.Udp(ServerAddress, HostAddress).ToBytes()).ToBytes());

        outward.WaitForDrop("spoofed_source");
        edge.WaitForDrop("spoofed_source");
        Assert.Equal((0, 0), (outward.Scrape().Sum(Packets), edge.Scrape().Sum(Packets)));
    }

    [Fact]
    public void An_unused_subnet_and_a_missing_site_are_reported_to_the_sender()
    {
        lab.Core.Sh("ip route add unreachable 192.0.2.200");
        var edge = lab.Start().Edge;

        Assert.Contains("No route", lab.Server.Run("ping", "-n", "-c1", "-w50", "2001:db8:4200:2::1").Output);
        Assert.Contains("Address unreachable", lab.Lan.Run("ping", "-n", "-c1", "-w50", "2001:db8:c800::1").Output);
        edge.WaitForDrop("null_route");
    }

    [Fact]
    public void A_narrow_IPv4_link_lowers_the_senders_MTU_and_fragments_are_joined()
    {
        lab.Core.Sh($"ip route replace {RelayAddress} via 198.51.100.10");
        Lab.SetMtu(lab.Core, lab.Edge, 1400);
        lab.Start("mtu: 1480");
        _ = new EchoServer(lab.Server, ServerAddress);

        lab.Lan.ConnectTcp(ServerAddress).Echo(500_000);

        Assert.Equal((1480, 1380), (lab.Lan.PathMtuTo(ServerAddress), lab.Server.PathMtuTo(HostAddress)));
    }
}
