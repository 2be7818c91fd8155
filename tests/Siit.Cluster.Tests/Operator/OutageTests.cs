using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Operator;

public sealed class OutageTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    [Fact]
    public void Killing_the_leader_loses_no_packet_and_no_allocation()
    {
        // The freed address is the one that a controller with no memory would hand out first.
        Kubectl.Apply(Manifest.Resource("ExplicitAddressMapping", "earlier", "ipv6: 2001:db8:12:34::1"));
        Kubectl.WaitUntilReady("eam/earlier");
        var (pod, ipv4) = Publish("web");
        Kubectl.Run("delete", "eam/earlier");
        var leader = Release.WaitForLeader();
        using var traffic = SendThroughEveryRelay(pod, ipv4);

        // Stopped, not killed: kubelet would restart it under the same name, and it would carry on with its own lease.
        leader.Signal("STOP");
        Release.Kubectl.Run("delete", "pod", leader.Name, "--grace-period=1", "--wait=false");
        Assert.NotEqual(leader.Name, Release.WaitForLeader().Name);

        AssertAChangeArrives();
        Assert.Equal(ipv4, Kubectl.Get("eam/web").Text("status.ipv4"));
        traffic.AssertNothingLost();
    }

    [Fact]
    public void Stopping_the_API_server_loses_no_packet_and_restarts_nothing()
    {
        var (pod, ipv4) = Publish("web");
        Release.Kubectl.WaitForPods(SiitRelease.ControllerSelector, 2);
        var (relays, controllers) = (Release.Relays(), Release.Controllers());
        using var traffic = SendThroughEveryRelay(pod, ipv4);

        TestCluster.StopApiServer();
        WaitUntilStale(relays, 1);
        // Long enough for the lease to run out.
        Wait.Until(() => controllers.All(one => Lab.Scrape(one).Value("siit_controller_leader") == 0), "the leader to step down");
        Assert.All(relays, relay =>
            Assert.Equal(System.Net.HttpStatusCode.OK, Lab.ControlPlane.HttpGet($"http://{relay.MetricsEndpoint}/readyz")?.Status));
        TestCluster.StartApiServer();

        AssertAChangeArrives();
        WaitUntilStale(relays, 0);
        traffic.AssertNothingLost();
        Assert.Equal(relays.Concat(controllers).Select(one => one.ContainerId),
            Release.Relays().Concat(Release.Controllers()).Select(one => one.ContainerId));
    }

    [Fact]
    public void An_expired_watch_relists_and_an_agent_with_no_table_is_not_ready()
    {
        var (pod, ipv4) = Publish("web");
        var (_, deletedIPv4) = Publish("deleted");
        var (relay, restarted) = (Release.Relays()[0], Release.Relays()[2]);
        var lists = ListsBy(relay);
        var rule = $"INPUT --source {TestCluster.AddressOf(relay.Node)} --protocol tcp --dport 6443 --jump REJECT --reject-with tcp-reset";

        Lab.ControlPlane.Sh($"ip6tables --insert {rule}");
        try
        {
            // An API server keeps no history from before its start, so the first restart breaks the watch and the second expires it.
            RestartApiServer();
            Kubectl.Run("delete", "eam/deleted");
            Kubectl.Patch("eam/web", """{"spec": {"ipv4": "192.0.2.77"}}""");
            Kubectl.WaitFor("eam/web", mapping => mapping.Text("status.ipv4") == "192.0.2.77");
            TestCluster.StopApiServer();
            AssertNotReadyAfterARestart(restarted);
            TestCluster.StartApiServer();
            Assert.Equal(pod.Name, Lab.Fetch(ipv4));
            Assert.NotNull(Lab.Fetch(deletedIPv4));
            Assert.Equal("False", Kubectl.Get("eam/web").Condition("Ready").Text("status"));
        }
        finally
        {
            Lab.ControlPlane.Sh($"ip6tables --delete {rule}");
        }

        WaitUntilProgrammed("web");
        Assert.Equal(pod.Name, Lab.Fetch("192.0.2.77"));
        Assert.Null(Lab.Fetch(deletedIPv4));
        Assert.True(ListsBy(relay) > lists);
        Assert.Equal(relay.ContainerId, Release.Relays()[0].ContainerId);
        Release.WaitForRelays();

        double ListsBy(Pod agent) => Lab.Scrape(agent).Value("siit_watch_lists_total", ("resource", "explicitaddressmappings"));
    }

    private static void RestartApiServer()
    {
        TestCluster.StopApiServer();
        TestCluster.StartApiServer();
    }

    private void AssertNotReadyAfterARestart(Pod relay)
    {
        var old = relay.ProcessId;
        relay.Signal("KILL");
        Wait.Until(() => TestCluster.Exec(relay.Node, "test", "-e", $"/proc/{old}").ExitCode != 0, "the agent to end");

        var answer = Wait.For(() =>
            Lab.ControlPlane.HttpGet($"http://{relay.MetricsEndpoint}/readyz"), "its successor", ClusterScript.Deadline);

        Assert.Equal(System.Net.HttpStatusCode.ServiceUnavailable, answer.Status);
        Assert.Empty(Lab.Scrape(relay).Series("siit_table_mappings"));
    }

    private SteadyTraffic SendThroughEveryRelay(Pod pod, string ipv4)
    {
        ResetAfterwards();
        Lab.Route(DataCentre.Pool, TestCluster.Nodes);
        _ = new EchoServer(Lab.HostOf(pod), pod.Address!);
        return new SteadyTraffic(Lab.Client, ipv4);
    }

    private void WaitUntilStale(IReadOnlyList<Pod> relays, int stale) => Wait.Until(
        () => relays.All(relay => Lab.Scrape(relay).Value("siit_agent_table_stale") == stale), $"every table's staleness to be {stale}");

    private void AssertAChangeArrives()
    {
        var (pod, ipv4) = Publish("later");
        Lab.Route($"{ipv4}/32", "node1");
        var page = Lab.Fetch(ipv4);
        Lab.Router.Sh($"ip route delete {ipv4}/32");
        Assert.Equal(pod.Name, page);
    }
}
