using Siit.TestKit;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Operator.Tests.Bgp;

public sealed class OwnDaemonTests
{
    [Fact]
    public void The_manuals_BIRD_configuration_announces_a_standalone_relay()
    {
        using var site = new AnycastSite(nodes: 1);
        var relay = RelayProcess.Start(site.Nodes[0], Manifests());
        Bird.StartRouter(site.Router, site.NodeAddresses);
        _ = new EchoServer(site.Server, ServerIPv6);

        _ = new Bird(site.Nodes[0], $"router id 0.0.0.1; {Manual.Snippet("anycast", "Your own BIRD")}");

        site.Router.WaitForNextHops(Pool, site.NodeAddresses);
        site.Router.WaitForNextHops(Prefix, site.NodeAddresses);
        site.Client.ConnectTcp(ServerIPv4).Echo();
        relay.Stop();
        site.Router.WaitForNextHops(Pool);
    }

    [Fact]
    public void The_manuals_FRR_configuration_announces_a_standalone_relay()
    {
        using var site = new AnycastSite(nodes: 1);
        var node = site.Nodes[0];
        var relay = RelayProcess.Start(node, Manifests());
        _ = new Frr(site.Router, Manual.FrrRouter);
        _ = new EchoServer(site.Server, ServerIPv6);

        _ = new Frr(node, Manual.Snippet("anycast", "Your own FRR", 1));
        _ = new Bird(node, Manual.Snippet("anycast", "Your own FRR"));

        Wait.Until(() => site.Router.NextHops(Pool).Count == 1 && site.Router.NextHops(Prefix).Count == 1, "both routes");
        site.Client.ConnectTcp(ServerIPv4).Echo();
        Assert.Empty(node.Sh("ip -4 route show proto bgp; ip -6 route show proto bgp").Trim());
        relay.Stop();
        site.Router.WaitForNextHops(Pool);
        site.Router.WaitForNextHops(Prefix);
    }

    [Fact]
    public void The_manuals_OSPF_configuration_spreads_traffic_over_the_relays_that_are_ready()
    {
        using var site = new AnycastSite(nodes: 2);
        var relays = site.Nodes.Select(node => RelayProcess.Start(node, Manifests())).ToList();
        _ = new EchoServer(site.Server, ServerIPv6);
        site.Router.AddAddress(AnycastSite.Lan, "198.51.100.254/24");
        _ = new Bird(site.Router, Manual.Snippet("anycast", "OSPFv3", 1));

        foreach (var (index, node) in site.Nodes.Index())
        {
            node.AddAddress(AnycastSite.Lan, $"198.51.100.{index + 1}/24");
            _ = new Bird(node, $"router id 0.0.0.{index + 1}; {Manual.Snippet("anycast", "OSPFv3")}");
        }

        site.Router.WaitForNextHops(Pool, "198.51.100.1", "198.51.100.2");
        Wait.Until(() => site.Router.NextHops(Prefix).Count == 2, "two paths to the prefix");
        relays[0].Stop();
        site.Router.WaitForNextHops(Pool, "198.51.100.2");
        Wait.Until(() => site.Router.NextHops(Prefix).Count == 1, "one path to the prefix");
        site.Client.ConnectTcp(ServerIPv4).Echo();
    }
}
