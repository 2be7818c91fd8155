using System.Net.Sockets;
using Siit.Cluster.Tests.Anycast;
using Siit.Cluster.Tests.Balancing;
using Siit.Cluster.Tests.Fixtures;
using Siit.Cluster.Tests.Monitoring;
using Siit.Relay.Layer2;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using Siit.Translation.Addresses;
using Xunit.Abstractions;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Networks;

/// <summary>Three nodes with no IPv4 address or route, and a router with a connected subnet and no route to them.</summary>
public sealed class FlatNetworkTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const string Default = "translationprefix/default", Lan = "eth0", EgressIPv4 = "192.0.2.126";

    // Each is first answered for by node1, which has none of the pods.
    private static readonly string[] Addresses =
    [
        .. Enumerable.Range(1, 100).Select(last => $"192.0.2.{last}")
            .Where(address => new Election(TestCluster.Nodes).WinnerOf(IPv4Address.Parse(address)) == "node1").Take(3),
    ];

    // One test, because each change of the network costs two rollouts.
    [Fact]
    public void One_TranslationPrefix_serves_clients_lets_pods_call_out_and_fails_over_without_the_API_server()
    {
        var (balanced, mapped, local) = (Addresses[0], Addresses[1], Addresses[2]);
        Lab.Own(new EchoPods(Kubectl));
        Lab.FilterAsymmetricPaths();
        Lab.AddRule("ip6tables", "POSTROUTING -t nat -s 2001:db8:100::/48 ! -d 2001:db8:100::/48 -j MASQUERADE");
        Flatten();
        Kubectl.Run("label", "namespace", Kubectl.Namespace, "egress=true");
        Kubectl.Apply(
            EchoPods.Deployment("balanced", replicas: 1, "node2") + EchoPods.Service("balanced", ipv4: balanced) +
            EchoPods.Deployment("mapped", replicas: 1, "node3") + PodMapping("mapped", "mapped", $"ipv4: {mapped}") +
            EchoPods.Deployment("local", replicas: 1, "node3") + EchoPods.Service("local", "Local", local).Replace("Relay", "Proxy"));
        var stranger = WebServer.Start(NewNamespace(), "stranger", "node2");
        Release.WaitForRelays();
        var prometheus = new PrometheusServer(Lab.ControlPlane, Release);

        Kubectl.WaitForReason(Default, "Layer2Ready", "Answering");
        WaitForAnnouncer("service-balanced", balanced, "node1");
        WaitForAnnouncer("mapped", mapped, "node1");
        WaitForAnnouncer("service-local", local, "node3");
        Assert.DoesNotContain("HostRouteNeeded", Kubectl.Run("get", "events"));
        List<LongConnections> connections =
        [
            Lab.Own(new LongConnections(Lab.Client, balanced, 4, EchoPods.Port)),
            Lab.Own(new LongConnections(Lab.Client, mapped, 4)),
            Lab.Own(new LongConnections(Lab.Client, local, 4, EchoPods.Port)),
        ];

        CallOut(stranger, mapped);
        var empty = prometheus.PanelsAndSelectors().FindAll(PrometheusServer.IsOfLayer2OrEgress);
        Assert.NotEmpty(empty);
        Wait.Until(() => empty.RemoveAll(query => prometheus.Query(query).Count > 0) >= 0 && empty.Count == 0, () => string.Join('\n', empty));

        FailOver(balanced, () => connections.ForEach(each => each.AssertNoneBroken()));
    }

    private void Flatten()
    {
        ResetAfterwards();
        Lab.Router.Sh($"ip route del {Pool}; ip route del {Prefix}");
        FlatNetwork.SetUp(Lab.Router, Lan, Lab.Nodes.Values);
        Lab.Own(new Undo(() =>
        {
            Lab.Router.Sh($"ip address del {FlatNetwork.Gateway}/24 dev {Lan}; nft delete table arp strict");
            foreach (var node in Lab.Nodes.Values)
                node.Sh($"ip -4 route add default via inet6 {TestCluster.RouterAddress} dev {Lan}");

            // Still all at once, which the next test's reset would not be.
            TestCluster.StartApiServer();
            Kubectl.Patch(Default, """{"spec": {"announce": null, "egress": null, "borderRelay": {"ipv4Gateway": null}}}""");
            Release.WaitForRelays();
            Assert.All(Lab.Nodes.Values, node => Wait.Until(
                () => node.Sh($"ip route show proto 77 dev {Lan}; ip -6 route show table all proto 77 dev {Lan}") == "", "no route of ours"));
        }));
        Kubectl.Patch(Default, $$"""
            {"spec": {
              "ipv4Pools": ["{{FlatNetwork.Pool}}"],
              "announce": {"layer2": {} },
              "borderRelay": {"ipv4Gateway": "{{FlatNetwork.Gateway}}", "rollout": {"maxUnavailable": 3, "minReadySeconds": 0} },
              "egress": {"namespaceSelector": {"matchLabels": {"egress": "true"} }, "nodes": true, "ipv4": ["{{EgressIPv4}}"]} } }
            """);
        Kubectl.WaitForReason(Default, "Accepted", "Accepted");
    }

    private void WaitForAnnouncer(string mapping, string address, string node)
    {
        Kubectl.WaitUntilLive(mapping, found => found.Text("status.announcedBy") == node);
        Assert.Equal([Lab.Nodes[node].MacOn(Lan)], Lab.Router.WhoAnswers(Lan, address));
    }

    /// <summary>One relay owns the address, so at least one of the two pods and two of the nodes are handed on.</summary>
    private void CallOut(Pod stranger, string mapped)
    {
        var owner = Kubectl.WaitForReason(Default, "EgressReady", "AddressesOwned").Text("status.egress.addresses.0.node")!;
        Assert.Equal([Lab.Nodes[owner].MacOn(Lan)], Lab.Router.WhoAnswers(Lan, EgressIPv4));
        var outside = new EchoServer(Lab.Client, ClientIPv4);
        Dns64.Start(Lab.Router, TestCluster.RouterAddress);

        foreach (var caller in ((string[])["balanced", "local"]).Select(HostOfApp).Concat(Lab.Nodes.Values))
        {
            caller.ShWithResolver(TestCluster.RouterAddress, $"ping -c 1 -w 30 {Dns64.Name}");
            caller.ConnectTcp(ClientIPv6).Echo(200_000);
            caller.ConnectUdp(ClientIPv6).Echo(3000);
        }

        Assert.Equal([EgressIPv4], outside.Peers.Distinct());
        HostOfApp("mapped").ConnectTcp(ClientIPv6).Echo();
        Assert.Equal(mapped, outside.Peers[^1]);
        HostOfApp("balanced").ConnectTcp($"2001:db8:46::{Addresses[0]}", EchoPods.Port).Echo();

        var refusal = Assert.ThrowsAny<SocketException>(() => Lab.HostOf(stranger).ConnectTcp(ClientIPv6));
        Assert.Equal(SocketError.ConnectionRefused, refusal.SocketErrorCode);
    }

    private Host HostOfApp(string app) => Lab.HostOf(Kubectl.WaitForPods($"app={app}", 1)[0]);

    private void FailOver(string address, Action assertNothingBroke)
    {
        var relay = Release.Relays()[0];
        var mac = Lab.Nodes["node1"].MacOn(Lan);
        void WaitUntilOnNode1(bool isThere)
        {
            Wait.Until(() => Lab.Router.NeighbourOf(address) == mac == isThere, "the router to hear of the change");
            assertNothingBroke();
        }

        TestCluster.StopApiServer();
        Lab.Switch.Sh("ip link set node1 down");
        using (new Undo(() => Lab.Switch.Sh("ip link set node1 up")))
            WaitUntilOnNode1(false);
        WaitUntilOnNode1(true);

        relay.Signal("KILL");
        WaitUntilOnNode1(false);
        Assert.Single(Lab.Router.WhoAnswers(Lan, address));
    }
}
