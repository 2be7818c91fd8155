using System.Net.Sockets;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.Relay.Tests.Balancing.Backends;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Balancing;

/// <summary>Requests go through the first node's relay, and replies through the second's.</summary>
public sealed class TwoRelayTests : IDisposable
{
    private readonly AnycastSite site = new(nodes: 2);
    private readonly Backends backends;
    private readonly RelayProcess first, second;

    public TwoRelayTests()
    {
        backends = new(site.Server, site.Router);
        (first, second) = (RelayProcess.Start(site.Nodes[0], WithService(All)), RelayProcess.Start(site.Nodes[1], WithService(All)));
        site.Route(Pool, site.Nodes[0]);
        site.Route(Prefix, site.Nodes[1]);
    }

    public void Dispose() => site.Dispose();

    [Fact]
    public void Connections_live_on_when_the_relays_change_places()
    {
        var connections = Enumerable.Range(0, 20).Select(_ => backends.Open(site.Client, SocketType.Stream).Socket).ToList();
        site.Client.ConnectUdp(ServiceIPv4, Port).Echo(4000);
        Assert.Equal((0, 0), (Passed(first, "6to4"), Passed(second, "4to6")));

        site.Route(Pool, site.Nodes[1]);
        site.Route(Prefix, site.Nodes[0]);

        connections.ForEach(connection => connection.Echo(10_000));
        second.WaitForMetric("siit_packets_total", connections.Count, ("direction", "4to6"));
    }

    [Fact]
    public void Both_ends_learn_of_a_narrow_link_from_errors_that_take_the_other_relay()
    {
        site.Router.Sh($"""
            ip route add {Pool} via inet6 {AnycastSite.AddressOf(site.Nodes[1])} dev {AnycastSite.Lan} table 100
            ip route add {Prefix} via {AnycastSite.AddressOf(site.Nodes[0])} dev {AnycastSite.Lan} table 100
            ip -4 rule add ipproto 1 lookup 100
            ip -6 rule add ipproto 58 lookup 100
            """);

        // Only the router's ends narrow, so that neither host can tell the MTU from its own link.
        site.Router.Sh($"""
            ip route add {ClientIPv4} dev client mtu lock 1400
            ip route add 2001:db8:12:34::/120 dev server mtu lock 1400
            """);

        site.Client.ConnectTcp(ServiceIPv4, Port).Echo(32 << 20);

        Assert.Equal((1380, 1420), (site.Client.PathMtuTo(ServiceIPv4), site.Server.PathMtuTo(ClientIPv6)));
        Assert.All([Passed(first, "6to4"), Passed(second, "4to6")], errors => Assert.InRange(errors, 1, 1000));
    }

    private static double Passed(RelayProcess relay, string direction) =>
        relay.Scrape().Sum("siit_packets_total", ("direction", direction));
}
