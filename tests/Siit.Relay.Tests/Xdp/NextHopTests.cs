using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using static Siit.Relay.Tests.Xdp.WiredRelay;

namespace Siit.Relay.Tests.Xdp;

/// <summary>XDP sends a packet where the kernel would, or leaves it to the kernel.</summary>
public sealed class NextHopTests : IDisposable
{
    private readonly Lab lab = new();
    private readonly WiredRelay relay;

    public NextHopTests()
    {
        relay = new(lab);
        relay.DropInStack();
    }

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData("ip route add 3fff::/64 via fe80::2 dev b", "b 2", "a 1")]
    [InlineData("ip route add 203.0.113.0/24 via inet6 fe80::3 dev b", "a 1", "b 3")]
    [InlineData("ip route add 3fff::1 via fe80::2 dev c; ip route add 203.0.113.50 via inet6 fe80::2 dev c", null, null)]
    [InlineData("ip route add blackhole 3fff::/64; ip route add unreachable 203.0.113.0/24", null, null)]
    [InlineData("ip address add 3fff::1 dev lo; ip address add 203.0.113.50 dev lo", null, null)]
    [InlineData("ip route add 192.0.2.1 via inet6 fe80::2 dev b; ip route add 2001:db8:46::cb00:7100/120 via fe80::2 dev b", null, null)]
    [InlineData("ip address add 192.0.2.1 dev lo", null, null)]
    [InlineData("ip route add 3fff::/64 dev b; ip neighbour add 3fff::1 dev b lladdr 02:00:00:00:00:09", "b 9", "a 1")]
    [InlineData("ip route add 3fff::/64 dev b; ip route add 203.0.113.0/24 dev b", null, null)]
    [InlineData("ip neighbour replace fe80::1 dev a lladdr 02:00:00:00:00:07", "a 7", "a 7")]
    [InlineData("ip neighbour replace fe80::1 dev a nud failed", null, null)]
    [InlineData("ip route add ::/0 via fe80::2 dev b metric 5; ip route add 0.0.0.0/0 via inet6 fe80::2 dev b metric 5", "b 2", "a 1")]
    [InlineData(
        "ip nexthop add id 5 via fe80::3 dev b; ip route add 3fff::/64 nhid 5; ip nexthop replace id 5 via fe80::2 dev b", "b 2", "a 1")]
    [InlineData("ip route add 3fff::/64 nexthop via fe80::1 dev a nexthop via fe80::1 dev c", null, "a 1")]
    [InlineData("ip route add 3fff::/64 from 2001:db8:46::/96 via fe80::2 dev b", null, "a 1")]
    [InlineData("ip route add 203.0.113.0/24 tos 0x10 via inet6 fe80::2 dev b", "a 1", null)]
    [InlineData("ip route add ::/0 via fe80::2 dev b table 9; ip -6 rule add iif siit-default table 9", "b 2", "a 1")]
    [InlineData("ip route add ::/0 via fe80::2 dev b table 9; ip -6 rule add iif a table 9", "a 1", null)]
    [InlineData("ip route add 0.0.0.0/0 via inet6 fe80::2 dev b table 9; ip rule add from 192.0.2.0/28 table 9", "a 1", null)]
    [InlineData("ip route add 0.0.0.0/0 via inet6 fe80::2 dev b table 9; ip rule add from 198.51.100.7 table 9", "a 1", "a 1")]
    [InlineData("ip route add 203.0.113.0/24 via inet6 fe80::2 dev b table 9; ip rule add fwmark 1 table 9", "a 1", null)]
    [InlineData("ip route add 3fff::/64 via fe80::2 dev b table 9; ip -6 rule add ipproto tcp dport 443 table 9", null, "a 1")]
    [InlineData("ip route add local ::/0 dev lo table 2004; ip -6 rule add fwmark 0x200/0xf00 table 2004", "a 1", "a 1")]
    [InlineData("ip -6 rule add to 3fff::/64 prohibit", null, "a 1")]
    [InlineData("ip xfrm policy add src ::/0 dst 3fff::/64 dir out tmpl src 3fff:1::1 dst 3fff:1::2 proto esp mode tunnel", null, "a 1")]
    [InlineData("ip xfrm policy add src 192.0.2.0/24 dst 0.0.0.0/0 dir out action block", "a 1", null)]
    [InlineData("sysctl -w net.ipv4.conf.a.forwarding=0", null, "a 1")]
    public void A_change_to_the_host_is_followed(string change, string? inbound, string? outbound)
    {
        Assert.Equal(("a 1", "a 1"), Ways());

        relay.Host.Sh(change);

        Wait.Until(() => Ways() == (inbound, outbound), () => $"other ways than {Ways()}");
        relay.CatchUp();
        Assert.Equal((inbound, outbound), Ways());
    }

    [Fact]
    public void A_strict_reverse_path_filter_applies()
    {
        relay.Change("sysctl -w net.ipv4.conf.all.rp_filter=1");
        Assert.Equal("a 1", relay.WayOf(Inbound));

        relay.Change("ip route add 203.0.113.0/24 via inet6 fe80::2 dev b");
        Assert.Null(relay.WayOf(Inbound));

        relay.Change("sysctl -w net.ipv4.conf.all.rp_filter=2");
        Assert.Equal("a 1", relay.WayOf(Inbound));
    }

    [Fact]
    public void A_packet_that_is_too_long_for_its_link_or_its_route_is_left_to_the_kernel()
    {
        string? WayOfLength(int length) => relay.WayOf(Packet.Udp(Client, Address, length - 48) with { DontFragment = true });
        relay.Change("ip route add 3fff::/64 via fe80::2 dev b");
        Assert.Equal(("b 2", null), (WayOfLength(3000), WayOfLength(3001)));

        // The kernel tells nobody of this one.
        relay.Host.SetSysctl("net/ipv6/conf/b/mtu", "1400");
        Wait.Until(() => WayOfLength(1401) is null, "the new MTU");
        Assert.Equal("b 2", WayOfLength(1400));

        relay.Change("ip route replace 3fff::/64 via fe80::2 dev b mtu lock 1300");
        Assert.Equal(("b 2", null), (WayOfLength(1300), WayOfLength(1301)));
    }

    [Fact]
    public void A_route_that_expires_is_given_up_although_the_kernel_says_nothing()
    {
        relay.Change("sysctl -w net.ipv6.route.gc_interval=3600; ip route add 3fff::/64 via fe80::2 dev b expires 1");

        Wait.Until(() => relay.WayOf(Inbound) == "a 1", "the route to expire");
    }

    [Fact]
    public void Flows_are_spread_by_weight_each_keeps_its_hop_and_a_dead_hop_gets_none()
    {
        List<string?> Spread() =>
            [.. Enumerable.Range(1000, 400).Select(port => relay.WayOf(Packet.Udp(Client, Address, sourcePort: port)))];
        relay.Change("ip route add 3fff::/64 nexthop via fe80::2 dev a weight 3 nexthop via fe80::3 dev b");
        Assert.Single(Spread().Distinct());

        relay.Change("sysctl -w net.ipv6.fib_multipath_hash_policy=1; ip route add 3fff:9::/64 dev c");
        var ways = Spread();
        Assert.Equal(ways, Spread());
        Assert.Equal(["a 2", "b 3"], ways.Distinct().Order());
        Assert.InRange(ways.Count(way => way == "a 2"), 240, 360);

        relay.Change("ip neighbour replace fe80::3 dev b nud failed");
        Assert.Equal(ways.Select(way => way == "a 2" ? way : null), Spread());

        relay.Host.SetSysctl("net/ipv6/conf/all/ignore_routes_with_linkdown", "1");
        relay.Wire.Peer.Sh("ip link set dev b down");
        relay.Wire.Ignore("b");
        Wait.Until(() => Spread().TrueForAll(way => way == "a 2"), "the dead hop's flows to move");
    }

    [Fact]
    public void The_kernel_checks_on_a_neighbour_that_only_XDP_sends_to_and_XDP_gives_up_one_that_does_not_answer()
    {
        relay.Change("""
            sysctl -w net.ipv6.neigh.b.delay_first_probe_time=0 net.ipv6.neigh.b.retrans_time_ms=50
            ip neighbour add fe80::9 dev b lladdr 02:00:00:00:01:09 nud stale; ip route add 3fff::/64 via fe80::9 dev b
            """);
        relay.Wire.Send(relay.Wire.FrameOf(Inbound));

        Wait.Until(() => relay.Host.Sh("ip neighbour show fe80::9").Contains("FAILED"), "the kernel to miss the neighbour");
        relay.CatchUp();
        Assert.Null(relay.WayOf(Inbound));
        Assert.Equal(1, relay.Snapshot.PassedInXdp.ToIPv6.Packets);
    }

    [Fact]
    public void Frames_that_the_host_would_not_route_or_would_drop_are_left_as_they_are()
    {
        var frame = relay.Wire.FrameOf(Inbound);
        byte[][] frames =
        [
            frame.With(5, (byte)~frame[5]), frame.With(0, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF), frame.With(24, (byte)~frame[24]),
            frame[..^1], frame[..40], [.. frame, 0, 0, 0, 0], relay.Wire.FrameOf(Outbound)[..^1], relay.Wire.FrameOf(Outbound)
                .With(14, 0x40),
            relay.Wire.FrameOf(Inbound with { HopLimit = 1 }), relay.Wire.FrameOf(Outbound with { HopLimit = 1 }),
            relay.Wire.FrameOf(Packet.Udp("3fff::2", Server)),
        ];

        Assert.All(frames, each => Assert.Null(relay.Wire.Offer(each)));
    }

    [Fact]
    public void The_padding_of_a_short_frame_is_cut_off()
    {
        var sent = relay.Wire.Offer([.. relay.Wire.FrameOf(Packet.Tcp(Client, Address, data: 0)), 1, 2, 3, 4, 5, 6]);

        Assert.Equal(Packet.Tcp(ClientIPv6, Server, data: 0) with { HopLimit = 63 }, sent?.Packet);
        Assert.Equal(40, relay.Snapshot.Passed.ToIPv6.Bytes);
    }

    [Fact]
    public void Beside_more_routes_than_it_has_room_for_XDP_stands_aside_and_says_so()
    {
        var script = Path.Join(lab.Folder, "routes");
        File.WriteAllLines(script, Enumerable.Range(0, Siit.Relay.Xdp.RouteView.MostRoutes)
            .Select(index => $"route add blackhole 198.{18 + (index >> 16)}.{index >> 8 & 255}.{index & 255}"));

        relay.Change($"ip -batch {script}");

        Assert.Equal((null, null), Ways());
        Assert.Contains("more than 131072 IPv4 routes", Assert.Single(relay.Snapshot.Warnings));
    }

    private (string? Inbound, string? Outbound) Ways() => (relay.WayOf(Inbound), relay.WayOf(Outbound));
}
