using Siit.TestKit;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Anycast;

public sealed class AsymmetricPathTests : IDisposable
{
    private readonly AnycastSite site = new(nodes: 2);

    public void Dispose() => site.Dispose();

    [Fact]
    public void A_connection_goes_in_by_one_relay_and_out_by_another_where_INVALID_is_dropped()
    {
        site.Nodes.ToList().ForEach(KubeProxy.DropInvalid);
        site.Nodes[1].Sh("nft add rule inet kube forward meta l4proto tcp ct state untracked counter");
        var relays = site.Nodes.Select(node => RelayProcess.Start(node, Manifests())).ToList();
        site.Route(Pool, site.Nodes[0]);
        site.Route(Prefix, site.Nodes[1]);
        _ = new EchoServer(site.Server, ServerIPv6);
        _ = new EchoServer(site.Client, ClientIPv4);

        site.Client.ConnectTcp(ServerIPv4).Echo(1_000_000);
        site.Server.ConnectTcp(ClientIPv6).Echo(1_000_000);
        site.Client.Sh($"ping -c 1 -W 30 {ServerIPv4}");

        var directions = relays.Select(relay => relay.Scrape().Series("siit_packets_total").Single(series => series.Value > 0));
        Assert.Distinct(directions.Select(series => series.Labels["direction"]));
        Assert.Matches("untracked counter packets [1-9]", site.Nodes[1].Sh("nft list table inet kube"));
    }

    [Fact]
    public void NAT_and_a_stateful_firewall_still_see_their_connections()
    {
        const string ClusterIP = "2001:db8:200::1";
        var node = site.Nodes[0];
        KubeProxy.DropInvalid(node);
        KubeProxy.AddService(node, ClusterIP, ServerIPv6);
        node.Sh("nft add rule inet kube forward ct state != '{ new, established }' drop");
        RelayProcess.Start(node, Manifests() + Manifest.Mapping("service", "192.0.2.2", ClusterIP));
        site.Route(Pool, node);
        site.Route(Prefix, node);
        _ = new EchoServer(site.Server, ServerIPv6);

        site.Client.ConnectTcp("192.0.2.2").Echo();
    }

    [Theory]
    [InlineData("iptables-nft")]
    [InlineData("ip6tables-legacy")]
    public void A_host_gets_the_rules_only_once_it_has_a_firewall(string iptables)
    {
        var node = site.Nodes[0];
        RelayProcess.Start(node, Manifests());
        Assert.Empty(node.Sh("nft list tables"));

        node.Sh($"{iptables} -A FORWARD -m conntrack --ctstate INVALID -j DROP");

        Wait.Until(() => node.Sh("nft list ruleset").Contains("notrack"), "the relay's rules");
    }

    [Fact]
    public void A_host_that_tracked_no_connections_still_tracks_none()
    {
        var node = site.Nodes[0];
        node.Sh("nft add table inet stateless");
        RelayProcess.Start(node, Manifests());
        site.Route(Pool, node);
        site.Route(Prefix, node);
        _ = new EchoServer(site.Server, ServerIPv6);

        site.Client.ConnectTcp(ServerIPv4).Echo();

        Assert.Equal("0", node.GetSysctl("net/netfilter/nf_conntrack_count"));
    }
}
