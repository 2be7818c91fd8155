using System.Net;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.TestKit.Labs;

namespace Siit.Relay.Tests.Linux;

public sealed class RouteTests : IDisposable
{
    private readonly DataCentre lab = new();

    private Routes Routes => lab.Border.Netlink.Routes;

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData("192.0.2.0/24", "client", DataCentre.ClientIPv4, DataCentre.BorderIPv4, "-4")]
    [InlineData("192.0.2.0/24", "server", DataCentre.ServerIPv6, DataCentre.BorderIPv4, "-4")]
    [InlineData("2001:db8:46::/96", "server", DataCentre.ServerIPv6, DataCentre.BorderIPv6, "-6")]
    public void Every_field_reaches_the_kernel_and_is_read_back(string to, string link, string via, string source, string family)
    {
        var route = new Route(IPNetwork.Parse(to))
        {
            Table = 7755,
            Protocol = 77,
            Metric = 5,
            LinkIndex = lab.Border.Netlink.Links.Get(link).Index,
            Gateway = IPAddress.Parse(via),
            PreferredSource = IPAddress.Parse(source),
            Mtu = 1400,
            LockMtu = true,
        };

        Routes.Add(route);

        Assert.Matches(
            $"^{to} via (inet6 )?{via} dev {link} proto 77 src {source} metric 5 mtu lock 1400",
            lab.Border.Sh($"ip {family} route show table 7755"));
        Assert.Equal([route], Routes.List(table: 7755));
        Assert.Equal([route], Routes.List(protocol: 77));
        Assert.Equal(Errno.Exists, Assert.Throws<LinuxException>(() => Routes.Add(route)).Errno);

        Routes.Replace(route with { Mtu = 1300 });
        Assert.Equal(1300, Assert.Single(Routes.List(table: 7755)).Mtu);

        Assert.False(Routes.Delete(route with { Protocol = 78, Mtu = null }));
        Assert.True(Routes.Delete(Routes.List(table: 7755)[0]));
        Assert.Empty(Routes.List(table: 7755));
    }

    [Theory]
    [InlineData(RouteType.Blackhole, "192.0.2.0/24")]
    [InlineData(RouteType.Unreachable, "192.0.2.0/24")]
    [InlineData(RouteType.Prohibit, "2001:db8:46::/96")]
    public void A_route_that_leads_nowhere_is_listed_but_is_no_way(RouteType type, string destination)
    {
        var route = new Route(IPNetwork.Parse(destination)) { Type = type, Protocol = 77 };

        Routes.Add(route);

        Assert.Equal(type, Assert.Single(Routes.List(protocol: 77)).Type);
        Assert.Null(Routes.Get(route.Destination.BaseAddress));
        Assert.True(Routes.Delete(route));
    }

    [Fact]
    public void Get_gives_the_link_the_gateway_and_the_source()
    {
        var route = lab.Client.Netlink.Routes.Get(IPAddress.Parse("192.0.2.9"));

        Assert.Equal(lab.Client.LinkTo(lab.Border).Index, route.LinkIndex);
        Assert.Equal((DataCentre.BorderIPv4, DataCentre.ClientIPv4), ($"{route.Gateway}", $"{route.PreferredSource}"));
        Assert.Null(Routes.Get(IPAddress.Parse("192.0.2.9")));
    }

    [Fact]
    public void A_multipath_route_shows_its_first_hop()
    {
        lab.Border.Sh("ip route add default proto 77 nexthop via 203.0.113.7 nexthop via 203.0.113.8");

        var route = Assert.Single(Routes.List(protocol: 77));

        Assert.Equal(("0.0.0.0/0", "203.0.113.7"), ($"{route.Destination}", $"{route.Gateway}"));
        Assert.Equal(lab.Border.LinkTo(lab.Client).Index, route.LinkIndex);
    }

    [Fact]
    public void A_long_list_arrives_whole_and_a_monitor_that_overflows_reports_everything()
    {
        using var monitor = lab.Border.Namespace.Run(() => new NetworkMonitor());
        Assert.Empty(Routes.List(table: 9));

        for (var i = 0; i < 5000; i++)
            Routes.Add(new Route(IPNetwork.Parse($"2001:db8:1:{i:x}::/64")) { Type = RouteType.Blackhole, Table = 9 });

        Assert.Equal(5000, Routes.List(table: 9).Count);
        Assert.Equal(NetworkChanges.All, monitor.Drain());
    }
}
