using System.Net;
using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Egress;

/// <summary>Pods with no mapping call an IPv4-only host through the relay of their own node.</summary>
public sealed class OutboundTests : IDisposable
{
    private const string Pods = "2001:db8:12:a::/64", PodIPv6 = "2001:db8:12:a::1", EgressIPv4 = "192.0.2.254";
    private const string Drops = "siit_egress_drops_total";

    private readonly DataCentre lab = new(routers: true);
    private readonly PodNetwork network;
    private readonly Host pod;
    private readonly EchoServer outside;

    public OutboundTests()
    {
        network = new(lab.Border);
        pod = network.Add("pod", PodIPv6);
        outside = new(lab.Client, ClientIPv4);
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_pod_and_the_node_reach_an_IPv4_only_name_by_TCP_UDP_ping_and_fragments()
    {
        const string Resolver = "2001:db8:ff::1";
        var relay = Start("nodes: true");
        Dns64.Start(lab.Border, Resolver);
        lab.Client.Spawn("busybox", "httpd", "-f", "-p", $"{ClientIPv4}:80", "-h", Checkout.PathOf("docs"));

        foreach (var caller in (Host[])[pod, lab.Border])
        {
            var page = caller.ShWithResolver(Resolver, $"curl -sSf --noproxy '*' --retry 5 --retry-connrefused {Dns64.Name}/egress.md");
            Assert.Equal(Checkout.Read("docs/egress.md"), page);
            caller.ShWithResolver(Resolver, $"ping -c 1 -w 30 {Dns64.Name}");
            caller.ConnectTcp(ClientIPv6).Echo(1_000_000);
            caller.ConnectUdp(ClientIPv6).Echo();
            caller.ConnectUdp(ClientIPv6).Echo(5000);
        }

        Assert.Equal([EgressIPv4], outside.Peers.Distinct());
        Assert.Equal(Product.Datapath != "tun", relay.Scrape().Sum("siit_fast_path_packets_total") > 0);
        Assert.True(relay.Scrape().Sum("siit_egress_connections_total") >= 10);
    }

    [Fact]
    public void Path_MTU_discovery_works_in_both_directions()
    {
        Start();
        Lab.SetMtu(lab.Client, lab.Router4, 1400);
        pod.ConnectUdp(ClientIPv6).Send(new byte[1440]);
        Wait.Until(() => pod.PathMtuTo(ClientIPv6) == 1420, "the pod to hear from the IPv4 router");

        Lab.SetMtu(lab.Client, lab.Router4, 1500);
        var narrow = network.Add("pod2", "2001:db8:12:a::2", mtu: 1300).ConnectUdp(ClientIPv6, 4000);
        var server = lab.Client.BindUdp(ClientIPv4, 4000);
        server.DontFragment = true;
        narrow.Send(new byte[1]);
        server.SendTo(new byte[1400], server.ReceiveDatagram().Sender);
        Wait.Until(() => lab.Client.PathMtuTo(EgressIPv4) == 1280, "the server to hear from the node");
    }

    [Fact]
    public void Strangers_and_the_node_are_refused_at_once()
    {
        var relay = Start();

        AssertRefused(lab.Router6, ClientIPv6);
        AssertRefused(lab.Border, ClientIPv6);
        var datagrams = lab.Router6.ConnectUdp(ClientIPv6);
        datagrams.Send(new byte[1]);

        Assert.Equal(SocketError.AccessDenied, datagrams.ReceiveError());
        Assert.Equal(3, relay.Scrape().Value(Drops, ("reason", "source_not_allowed")));
        Assert.Empty(outside.Peers);
    }

    [Fact]
    public void Private_networks_and_the_node_s_own_address_are_closed_until_they_are_allowed()
    {
        const string Private = "10.1.2.3", Own = "198.51.100.1";
        lab.Router4.AddAddress("lo", $"{Private}/32");
        lab.Border.AddRoute("10.0.0.0/8", Router4Address);
        _ = (new EchoServer(lab.Router4, Private), new EchoServer(lab.Border, Own));
        var relay = Start();

        AssertRefused(pod, $"2001:db8:46::{Private}");
        AssertRefused(pod, $"2001:db8:46::{Own}");
        Assert.Equal(2, relay.Scrape().Value(Drops, ("reason", "destination_not_allowed")));

        relay.Reload(Manifests(Egress($"allowDestinations: [10.1.0.0/16, {Own}]")));
        pod.ConnectTcp($"2001:db8:46::{Private}").Echo();
        pod.ConnectTcp($"2001:db8:46::{Own}").Echo();
    }

    [Fact]
    public void The_bits_that_the_translator_ignores_open_no_private_network()
    {
        RelayProcess.Start(lab.Border, Manifest.Prefix("default", "prefix: 2001:db8:4600::/40", Egress()));

        // 203.0.113.50, and 10.1.2.3 with the reserved octet and the suffix set.
        pod.ConnectTcp("2001:db8:46cb:71:32::").Echo();
        AssertRefused(pod, "2001:db8:460a:102:ff03::1");
    }

    [Fact]
    public void What_conntrack_does_not_know_is_dropped_and_the_reserved_address_is_on_no_link()
    {
        var relay = Start();
        var listener = lab.Border.BindUdp("::", 4000);

        lab.Client.ConnectUdp(EgressIPv4, 4000).Send(new byte[1]);

        relay.WaitForMetric(Drops, 1, ("reason", "unsolicited"));
        Assert.Equal(0, listener.Available);
        Assert.DoesNotContain(":7755:", lab.Border.Sh("ip -6 address"));
        Assert.Contains(EgressIPv4, lab.Border.Sh("ip -4 route show table 7755"));
    }

    [Theory]
    [InlineData("ip6tables-nft")]
    [InlineData("ip6tables-legacy")]
    public void Under_a_masquerade_mapped_pods_and_backends_replies_keep_their_own_addresses(string ip6tables)
    {
        lab.Border.Sh(Firewalls.CalicoMasquerade(ip6tables, Pods));
        var mapped = network.Add("pod2", "2001:db8:12:a::2");
        var relay = Start();
        relay.Reload(Manifests(Egress()) + Manifest.Mapping("app", "192.0.2.10", "2001:db8:12:a::2") +
            Balanced("192.0.2.53", "protocol: UDP, port: 53, targetPort: 5353"));
        var client = lab.Client.BindUdp(ClientIPv4, 4000);

        // The request went through another relay, so conntrack takes this for a call.
        pod.BindUdp(PodIPv6, 5353).SendTo(new byte[1], new IPEndPoint(IPAddress.Parse(ClientIPv6), 4000));
        mapped.ConnectTcp(ClientIPv6).Echo();
        pod.ConnectTcp(ClientIPv6).Echo();

        Assert.Equal("192.0.2.53:53", $"{client.ReceiveDatagram().Sender}");
        Assert.Equal(["192.0.2.10", EgressIPv4], outside.Peers);
    }

    [Fact]
    public void A_pod_calls_a_mapped_server_by_its_IPv4_address()
    {
        Start();
        var server = new EchoServer(lab.Server, ServerIPv6);
        lab.Router6.Sh($"ip -6 route replace {Pods} via 2001:db8:ff::1");

        pod.ConnectTcp($"2001:db8:46::{ServerIPv4}").Echo(100_000);

        Assert.Equal(["2001:db8:46::c000:2fe"], server.Peers);
    }

    [Fact]
    public void A_CLAT_reaches_an_IPv4_literal()
    {
        Start();
        RelayProcess.LaunchEdge(pod, manifestPath: null, ["--clat", Prefix]).WaitUntilReady();

        pod.ConnectTcp(ClientIPv4).Echo(100_000);

        Assert.Equal([EgressIPv4], outside.Peers);
    }

    [Fact]
    public void A_pod_at_its_limit_is_refused_until_it_closes_a_connection_and_others_are_not()
    {
        var relay = Start("maxConnectionsPerSource: 5");
        var open = Enumerable.Range(0, 5).Select(_ => pod.ConnectTcp(ClientIPv6)).ToList();

        AssertRefused(pod, ClientIPv6);
        open.ForEach(connection => connection.Echo());
        network.Add("pod2", "2001:db8:12:a::2").ConnectTcp(ClientIPv6).Echo();
        Assert.Equal(1, relay.Scrape().Value(Drops, ("reason", "source_limit")));

        open[0].Dispose();
        Wait.Until(() => pod.Run("busybox", "nc", "-w", "5", ClientIPv6, "7", "-e", "true").ExitCode == 0, "room for a connection");
    }

    [Fact]
    public void A_pod_runs_out_of_its_own_quarter_of_the_ports_and_that_is_counted()
    {
        var relay = Start("portRange: 2000-2015");
        var server = lab.Client.BindUdp(ClientIPv4, 4000);

        for (var flow = 0; flow < 16; flow++)
            pod.ConnectUdp(ClientIPv6, 4000).Send(new byte[1]);

        relay.WaitForMetric(Drops, 12, ("reason", "ports_exhausted"));
        var ports = Enumerable.Range(0, 4).Select(_ => server.ReceiveDatagram().Sender.Port).Order().ToList();
        Assert.Equal(Enumerable.Range(2000 + (ports[0] - 2000) / 4 * 4, 4), ports);
        Assert.Equal(12, relay.Scrape().Value(Drops, ("reason", "ports_exhausted")));
    }

    [Fact]
    public void A_connection_lives_through_a_reload_a_restart_and_a_flushed_ruleset_is_written_again()
    {
        var relay = Start();
        var connection = pod.ConnectTcp(ClientIPv6);

        relay.Reload(Manifests(Egress("nodes: true")) + Manifest.Mapping("more", "192.0.2.8/30", "2001:db8:12:34::8/126"));

        // What `nft list` prints, firewalls save and load again.
        lab.Border.Sh("nft list ruleset | nft --check --file -");
        connection.Echo();
        relay.Stop(Signal.User2);
        Start();
        connection.Echo();

        lab.Border.Sh("nft flush ruleset");
        Wait.Until(() => lab.Border.Sh("nft list tables").Contains("siit-default_egress"), "the rules");
        pod.ConnectTcp(ClientIPv6).Echo();
    }

    [Fact]
    public void Egress_that_is_taken_out_leaves_nothing_behind()
    {
        var relay = Start("nodes: true");
        pod.ConnectTcp(ClientIPv6).Echo();

        relay.Reload(Manifests());

        Assert.DoesNotMatch("egress|mark|7757", lab.Border.Sh("nft list ruleset; ip -6 rule; ip -6 route show table all"));
        pod.ConnectUdp(ClientIPv6).Send(new byte[1]);
        relay.WaitForDrop("unmapped_source");
    }

    [Fact]
    public void Egress_and_a_balanced_mapping_share_an_address_even_under_the_Well_Known_Prefix()
    {
        const string Global = "198.51.99.1";
        RelayProcess.Start(lab.Border, Manifest.Prefix("default", "prefix: 64:ff9b::/96", Egress().Replace(EgressIPv4, Global)) +
            Balanced(Global, "port: 80, targetPort: 7"));
        _ = new EchoServer(pod, PodIPv6);

        network.Add("pod2", "2001:db8:12:a::2").ConnectTcp($"64:ff9b::{Global}", 80).Echo(100_000);
    }

    [Fact]
    public void Calls_from_a_shared_address_avoid_the_ports_of_its_mappings()
    {
        RelayProcess.Start(
            lab.Border, Manifests(Egress("portRange: 2000-2039")) + Balanced(EgressIPv4, "protocol: UDP, port: 2010, targetPort: 7"));
        _ = new EchoServer(pod, PodIPv6);
        var server = lab.Client.BindUdp(ClientIPv4, 4000);

        lab.Client.ConnectUdp(EgressIPv4, 2010).Echo();
        var caller = pod.BindUdp(PodIPv6, 2010);
        caller.SendTo(new byte[1], new IPEndPoint(IPAddress.Parse(ClientIPv6), 4000));
        var sender = server.ReceiveDatagram().Sender;
        server.SendTo(new byte[2], sender);

        Assert.Equal(EgressIPv4, $"{sender.Address}");
        Assert.InRange(sender.Port, 2011, 2039);
        Assert.Equal(2, caller.ReceiveDatagram().Payload.Length);
    }

    private static string Egress(params string[] more) =>
        $"egress: {{{string.Join(", ", [$"sources: ['{Pods}']", $"ipv4: [{EgressIPv4}]", .. more])}}}";

    private static string Balanced(string ipv4, string port) =>
        Manifest.Resource("ExplicitAddressMapping", "balanced", $"ipv4: {ipv4}", $"backends: ['{PodIPv6}']", $"ports: [{{{port}}}]");

    private static void AssertRefused(Host caller, string address) =>
        Assert.Equal(SocketError.ConnectionRefused, Assert.ThrowsAny<SocketException>(() => caller.ConnectTcp(address)).SocketErrorCode);

    private RelayProcess Start(params string[] egress) => lab.StartRelay(Egress(egress));
}
