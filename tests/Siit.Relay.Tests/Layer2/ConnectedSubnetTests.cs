using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Layer2;

/// <summary>One relay whose addresses lie in the subnets of its host's links.</summary>
public sealed class ConnectedSubnetTests : IDisposable
{
    private const string Mapped = "203.0.113.80", PrefixOnLink = "2001:db8:12:34:0:46::/96", Layer2 = "announce: {layer2: {}}";

    private readonly DataCentre lab = new();
    private readonly EchoServer server;

    public ConnectedSubnetTests() => server = new(lab.Server, ServerIPv6);

    public void Dispose() => lab.Dispose();

    [Fact]
    public void It_answers_ARP_and_neighbour_discovery_each_on_its_own_link()
    {
        var relay = RelayProcess.Start(lab.Border, With(PrefixOnLink, Layer2));

        lab.Client.ConnectTcp(Mapped).Echo(100_000);

        Assert.Equal(["2001:db8:12:34:0:46:cb00:7132"], server.Peers);
        Assert.Equal(1, relay.Scrape().Value("siit_layer2_addresses", ("link", "client")));
        Assert.Equal(0, relay.Scrape().Value("siit_layer2_addresses", ("link", "server")));
        Assert.DoesNotContain("nobody answers", relay.Log);
    }

    [Fact]
    public void Without_layer2_it_says_that_nobody_answers()
    {
        var relay = RelayProcess.Start(lab.Border, With(PrefixOnLink));

        var status = lab.Border.Run(Product.Siit, "status").Checked();

        Assert.Contains("203.0.113.0/24, the subnet of link client, holds addresses of the relay", status);
        Assert.Contains("2001:db8:12:34::/64, the subnet of link server, holds addresses of the relay", status);
        Assert.Contains("set spec.announce.layer2", relay.Log);
    }

    [Fact]
    public void A_mapping_that_goes_is_no_longer_answered_for_and_one_that_comes_is()
    {
        var relay = RelayProcess.Start(lab.Border, With(Prefix, Layer2));
        lab.Client.ConnectTcp(Mapped).Echo();

        relay.Reload(With(Prefix, Layer2).Replace(Mapped, "203.0.113.81"));

        lab.Client.ConnectTcp("203.0.113.81").Echo();
        Assert.Empty(lab.Client.WhoAnswers("border", Mapped));
    }

    [Fact]
    public void A_stranger_that_uses_an_address_is_named()
    {
        var relay = RelayProcess.Start(lab.Border, With(Prefix, Layer2));
        lab.Client.ConnectTcp(Mapped).Echo();

        lab.Client.AddAddress("border", $"{Mapped}/24");
        lab.Client.Sh($"busybox arping -U -c 1 -w 1 -I border {Mapped}");

        relay.WaitForMetric("siit_layer2_conflicts_total", 1);
        relay.Process.WaitForLog($"{lab.Client.MacOn("border")}, also uses {Mapped}");
    }

    [Fact]
    public void Without_the_capability_or_the_named_link_it_is_not_ready_and_says_why()
    {
        var path = RelayProcess.Save(lab.Border, With(Prefix, Layer2));
        var relay = RelayProcess.Launch(lab.Border, path, wrapper: Privileges.Only(Privileges.OfRelayPod));
        relay.Process.WaitForLog("needs CAP_NET_RAW");
        Assert.False(relay.IsReady);

        relay.Rewrite(With(Prefix, "announce: {layer2: {interfaces: [eth9]}}"));
        relay.Process.WaitForLog("no running Ethernet link named eth9");
        Assert.False(relay.IsReady);
    }

    [Fact]
    public void A_gateway_may_be_an_IPv6_address_and_loses_to_the_host_s_own_default_route()
    {
        using var site = new AnycastSite(nodes: 1);
        var node = site.Nodes[0];
        _ = new EchoServer(site.Server, ServerIPv6);
        site.Route(Pool, node);
        site.Route(Prefix, node);
        RelayProcess.Start(node, Manifests($"borderRelay: {{ipv4Gateway: '{AnycastSite.RouterAddress}'}}"));
        Assert.DoesNotContain("127.0.77.55", node.Sh($"ip route get {ClientIPv4}"));

        node.Sh("ip -4 route del default metric 0");

        site.Client.ConnectTcp(ServerIPv4).Echo();
    }

    private static string With(string prefix, params string[] spec) =>
        Manifest.Prefix("default", [$"prefix: '{prefix}'", .. spec]) + Manifest.Mapping("web", Mapped, ServerIPv6);
}
