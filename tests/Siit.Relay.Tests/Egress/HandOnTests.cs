using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using Siit.Api.Rules;
using Siit.Relay.Border;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.Relay.Plans;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Egress;

/// <summary>
/// Two relays in this process, told what a controller would tell them. The first owns the one egress address, and the router sends the
/// whole pool to the second, so that every answer comes in at the wrong relay.
/// </summary>
public sealed class HandOnTests : IDisposable
{
    private const string EgressIPv4 = "192.0.2.254";

    private static readonly TranslationSettings Settings = PrefixRules.Judge(new()
    {
        Prefix = Prefix,
        IPv4Pools = [Pool],
        Egress = new() { Nodes = true, IPv4 = [EgressIPv4], MaxConnectionsPerSource = 3 },
    }).Value.Settings;

    private readonly AnycastSite site = new(nodes: 2);
    private readonly Host owner, other, pod;
    private readonly Dictionary<Host, RelayHost> relays;
    private readonly EchoServer outside;
    private TranslationTable table = new("default", Settings, new([]));

    public HandOnTests()
    {
        (owner, other) = (site.Nodes[0], site.Nodes[1]);
        pod = site.AddPod(other);
        outside = new(site.Client, ClientIPv4);
        site.Route(Pool, other);
        other.Sh(Firewalls.CalicoMasquerade("ip6tables-nft", "2001:db8:100::/48"));
        RelayOptions options = new() { Workers = 1, Datapath = Product.Datapath == "tun" ? Datapath.Tun : Datapath.Kernel };
        relays = site.Nodes.ToDictionary(node => node, node =>
        {
            node.Sh("ip6tables-nft -A FORWARD -m conntrack --ctstate INVALID -j DROP");
            return site.Own(node.Namespace.Run(() => new RelayHost(options, Prometheus.Metrics.NewCustomRegistry(), NullLogger.Instance)));
        });
    }

    private string PodIPv6 => AnycastSite.PodAddressOn(other);

    public void Dispose() => site.Dispose();

    [Fact]
    public void A_relay_without_an_address_hands_its_pods_and_its_node_s_calls_to_the_owner()
    {
        Apply(admitted: [PodIPv6, AnycastSite.AddressOf(other)]);
        other.AddAddress(AnycastSite.Lan, "2001:db8:0:1::99/64");
        var fromUnknownAddress = other.Socket(AddressFamily.InterNetworkV6, SocketType.Stream);
        fromUnknownAddress.Bind(IPEndPoint.Parse("[2001:db8:0:1::99]:0"));

        pod.ConnectTcp(ClientIPv6).Echo(500_000);
        pod.ConnectUdp(ClientIPv6).Echo(5000);
        pod.Sh($"ping -c 1 -w 30 {ClientIPv6}");
        fromUnknownAddress.Connect(IPAddress.Parse(ClientIPv6), EchoServer.DefaultPort);
        fromUnknownAddress.Echo(500_000);
        other.ConnectUdp(ClientIPv6).Echo(5000);

        Assert.Equal([EgressIPv4], outside.Peers.Distinct());
        Assert.Contains(EgressIPv4, owner.Sh("ip route show table 7755"));
        Assert.DoesNotContain(EgressIPv4, other.Sh("ip route show table 7755"));

        other.Namespace.Run(() => relays[other].Apply([]));
        Assert.DoesNotContain("7757", other.Sh("ip -6 rule; ip -6 route show table all"));
    }

    [Fact]
    public void The_node_s_report_of_a_narrow_link_goes_through_the_owner()
    {
        Apply(admitted: [PodIPv6]);
        Lab.SetMtu(pod, other, 1300);
        var server = site.Client.BindUdp(ClientIPv4, 4000);
        server.DontFragment = true;

        pod.ConnectUdp(ClientIPv6, 4000).Send(new byte[1]);
        server.SendTo(new byte[1400], server.ReceiveDatagram().Sender);

        Wait.Until(() => site.Client.PathMtuTo(EgressIPv4) == 1280, "the server to hear from the node");
    }

    [Fact]
    public void A_pod_that_the_relays_have_not_heard_of_waits_and_one_that_is_not_selected_is_refused()
    {
        Apply(admitted: []);
        var early = pod.Socket(AddressFamily.InterNetworkV6, SocketType.Stream);
        var connecting = Background.Start(() => early.Connect(IPAddress.Parse(ClientIPv6), EchoServer.DefaultPort));
        Wait.Until(() => relays[other].Snapshot()[0].Egress.Drops["source_unknown"] > 0, "the first try");

        Apply(admitted: [PodIPv6]);
        connecting.Join();
        early.Echo();

        Apply(admitted: [], refused: [PodIPv6]);
        Assert.Equal(SocketError.ConnectionRefused, Assert.ThrowsAny<SocketException>(() => pod.ConnectTcp(ClientIPv6)).SocketErrorCode);
    }

    [Fact]
    public void A_call_that_strays_from_its_restarting_owner_is_not_reset()
    {
        var ownPod = site.AddPod(owner);
        Apply(admitted: [AnycastSite.PodAddressOn(owner)], hasSelector: false);
        var connection = ownPod.ConnectTcp(ClientIPv6);
        owner.Sh($"ip -6 route add {ClientIPv6} via {AnycastSite.AddressOf(other)}");

        var echo = Background.Start(() => connection.Echo());
        Wait.Until(() => relays[other].Snapshot()[0].Egress.Drops["no_address"] > 0, "the stray packet");
        owner.Sh($"ip -6 route del {ClientIPv6}");

        echo.Join();
        connection.Echo();
    }

    [Fact]
    public void Other_pods_that_come_and_go_do_not_reset_a_caller_s_count()
    {
        Apply(admitted: [PodIPv6]);
        for (var count = 0; count < 3; count++)
            pod.ConnectTcp(ClientIPv6).Echo();

        Apply(admitted: [PodIPv6, "2001:db8:100:9::9"]);

        Assert.Equal(SocketError.ConnectionRefused, Assert.ThrowsAny<SocketException>(() => pod.ConnectTcp(ClientIPv6)).SocketErrorCode);
    }

    [Fact]
    public void A_pod_that_gets_a_mapping_leaves_by_its_own_relay_under_its_own_address()
    {
        Mapping MappingOf(string ipv4, string ipv6) => new(ipv4, IPv4Prefix.Parse(ipv4), IPv6Prefix.Parse(ipv6));
        table = table.With(new() { Added = [MappingOf(ServerIPv4, ServerIPv6)] });
        var places = Apply(admitted: [PodIPv6]);
        pod.ConnectTcp(ClientIPv6).Echo();
        var rules = other.Sh("nft --handle list tables");

        table = table.With(new() { Added = [MappingOf("192.0.2.10", PodIPv6)] });
        other.Namespace.Run(() => relays[other].Apply([new BorderPlan(table) { Cluster = places[other] }]));

        pod.ConnectTcp(ClientIPv6).Echo();
        Assert.Equal([EgressIPv4, "192.0.2.10"], outside.Peers);
        Assert.Equal(rules, other.Sh("nft --handle list tables"));
    }

    private Dictionary<Host, ClusterPlace> Apply(string[] admitted, string[] refused = null, bool hasSelector = true)
    {
        static IPv6Address AddressOf(Host node) => IPv6Address.Parse(AnycastSite.AddressOf(node));
        var places = site.Nodes.ToDictionary(node => node, node => new ClusterPlace(node.Name, "group")
        {
            Egress = new(Settings.Egress, [new(IPv4Address.Parse(EgressIPv4), node == owner, node == owner ? null : AddressOf(owner))])
            {
                Admitted = [.. admitted.Select(IPv6Prefix.Parse)],
                Refused = hasSelector ? [.. (refused ?? []).Select(IPv6Address.Parse)] : null,
                HostAddress = AddressOf(node),
            },
        });
        foreach (var (node, place) in places)
            node.Namespace.Run(() => relays[node].Apply([new BorderPlan(table) { Cluster = place }]));
        return places;
    }
}
