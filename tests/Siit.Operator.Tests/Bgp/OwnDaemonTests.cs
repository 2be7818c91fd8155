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
        var snippet = Checkout.Read("docs/anycast.md").Split("### Your own BIRD")[1].Split("```")[1]["text".Length..];
        var relay = RelayProcess.Start(site.Nodes[0], Manifests());
        Bird.StartRouter(site.Router, site.NodeAddresses);
        _ = new EchoServer(site.Server, ServerIPv6);

        _ = new Bird(site.Nodes[0], $"router id 0.0.0.1;{snippet}");

        site.Router.WaitForNextHops(Pool, site.NodeAddresses);
        site.Router.WaitForNextHops(Prefix, site.NodeAddresses);
        site.Client.ConnectTcp(ServerIPv4).Echo();
        relay.Stop();
        site.Router.WaitForNextHops(Pool);
    }
}
