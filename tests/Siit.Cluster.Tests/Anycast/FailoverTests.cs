using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Anycast;

public sealed class FailoverTests(SharedCluster cluster, ITestOutputHelper output) : BgpTest(cluster, output)
{
    // One test, because the same connections are to live through all of it.
    [Fact]
    public void A_hundred_connections_spread_over_all_relays_and_outlive_an_update_a_crash_and_a_cut_link()
    {
        var (pod, ipv4) = Publish("web");
        _ = new EchoServer(Lab.HostOf(pod), pod.Address!);
        Release.Kubectl.Run("create", "secret", "generic", "bgp", "--from-literal=password=of this test");
        Lab.Own(new Undo(() => Release.Kubectl.Run("delete", "secret/bgp")));
        // These timers hold on a busy machine. The benchmark measures the default ones.
        StartBgp("""
            "bfd": {"intervalMilliseconds": 800, "multiplier": 5}, "passwordSecret": {"name": "bgp"}
            """, "bfd; password \"of this test\";");
        Assert.All(Lab.Nodes.Values, node => Assert.Empty(node.Sh("ip -4 -oneline address show scope global")));

        using var connections = new LongConnections(Lab.Client, ipv4, count: 100);
        connections.AssertNoneBroken();
        Assert.All(Release.Relays().Select(Lab.Scrape), metrics =>
        {
            Assert.InRange(metrics.Sum("siit_packets_total", ("direction", "4to6")), 20, double.MaxValue);
            Assert.Equal(1, metrics.Value("siit_bgp_session_up", ("peer", TestCluster.RouterAddress)));
        });

        RollWithoutLoss(ipv4);
        connections.AssertNoneBroken();

        KillTheRelayBeside(pod);
        connections.AssertNoneBroken();

        CutOffNode3(connections);
        connections.AssertNoneBroken();
    }

    private void RollWithoutLoss(string ipv4)
    {
        using var traffic = new SteadyTraffic(Lab.Client, ipv4);
        var fewest = int.MaxValue;

        Kubectl.Patch(Default, """
            {"spec": {"borderRelay": {"rollout": {"maxUnavailable": 1, "minReadySeconds": 2}},
                "announce": {"bgp": {"communities": ["64512:7"]}}}}
            """);
        Kubectl.Poll(
            () =>
            {
                var routes = Router!.Ask($"show route all {Pool}");
                fewest = Math.Min(fewest, routes.Split("BGP.origin").Length - 1);
                return routes.Split("(64512,7)").Length - 1 == 3;
            },
            () => "the new community from every node");

        traffic.AssertNothingLost();
        Assert.Equal(2, fewest);
    }

    private void KillTheRelayBeside(Pod pod)
    {
        Release.WaitForRelays();
        var withdrawals = Lab.Router.Spawn("stdbuf", "-oL", "ip", "-4", "monitor", "route");
        Release.Relays().Single(relay => relay.Node == pod.Node).Signal("KILL");

        // The kubelet starts it again at once, so the router's table might be right again before anyone looked.
        withdrawals.WaitUntil(
            () => withdrawals.Output.Split(Pool).Any(change => change.Split("nexthop").Length == 3 &&
                !change.Contains(TestCluster.AddressOf(pod.Node))),
            "the route without that node");
        WaitForPaths(TestCluster.Nodes);
    }

    private void CutOffNode3(LongConnections connections)
    {
        Kubectl.Poll(() => Router!.Ask("show bfd sessions").Split('\n').Count(line => line.Contains(" Up ")) == 3, () => "BFD");
        Lab.Switch.Sh("ip link set node3 down");
        using (new Undo(() => Lab.Switch.Sh("ip link set node3 up")))
        {
            WaitForPaths("node1", "node2");
            Assert.DoesNotContain("Hold timer expired", Router!.Process.Log);
            connections.AssertNoneBroken();
        }
        WaitForPaths(TestCluster.Nodes);
    }
}
