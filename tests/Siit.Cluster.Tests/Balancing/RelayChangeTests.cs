using Siit.Cluster.Tests.Anycast;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Balancing;

/// <summary>Relays come and go under Services whose pods stay. A reply leaves by its pod's own node, whichever relay the request took.</summary>
public sealed class RelayChangeTests(SharedCluster cluster, ITestOutputHelper output) : BgpTest(cluster, output)
{
    private const string Excluded = "node.kubernetes.io/exclude-from-external-load-balancers";

    private static readonly string[] Policies = ["Cluster", "Local"];

    // One test, because the same connections are to live through all of it.
    [Fact]
    public void Without_kube_proxy_no_connection_is_reset_by_a_lost_next_hop_a_killed_relay_or_an_upgrade()
    {
        Lab.Own(new EchoPods(Kubectl));
        Lab.FilterAsymmetricPaths();
        AdmitOnlyTheClient();
        StopKubeProxy();
        foreach (var policy in Policies)
            Kubectl.Apply(EchoPods.Deployment(NameOf(policy), replicas: 2) + EchoPods.Service(NameOf(policy), policy));
        StartBgp("""
            "holdTimeSeconds": 90
            """);
        string[] addresses = [.. Policies.Select(policy => Kubectl.WaitForBackends(NameOf(policy), ready: 2))];
        var longLived = addresses.Select(address => Lab.Own(new LongConnections(Lab.Client, address, 24, EchoPods.Port))).ToList();
        var shortLived = addresses.Select(address => Lab.Own(NewConnections.Frequent(Lab.Client, address, EchoPods.Port))).ToList();
        AssertNothingBroke();
        AssertPodsSeeTheClient();
        Assert.DoesNotContain(Kubectl.Namespace, Lab.Nodes["node1"].Sh("ip6tables-save; nft list ruleset | grep -v siit || true"));
        Assert.DoesNotContain(addresses[1], Lab.Router.Sh("ip -4 route"));

        Kubectl.Run("label", "node/node3", $"{Excluded}=");
        using (new Undo(() => Kubectl.Run("label", "node/node3", $"{Excluded}-")))
        {
            WaitForPaths("node1", "node2");
            AssertNothingBroke();
        }
        WaitForPaths(TestCluster.Nodes);
        AssertNothingBroke();

        var killed = Release.Relays()[0];
        killed.Signal("KILL");
        Release.Kubectl.WaitFor($"pod/{killed.Name}", json => new Pod(json) is { IsReady: true } pod && pod.ContainerId != killed.ContainerId);
        WaitForPaths(TestCluster.Nodes);
        AssertNothingBroke();

        Upgrade();
        AssertNothingBroke();

        void AssertNothingBroke()
        {
            longLived.ForEach(connections => connections.AssertNoneBroken());
            shortLived.ForEach(connections => connections.AssertNoneFailed());
        }
    }

    private static string NameOf(string policy) => policy.ToLowerInvariant();

    /// <summary>The rule that a CNI makes of a NetworkPolicy with the client's address as its ipBlock.</summary>
    private void AdmitOnlyTheClient() =>
        Lab.AddRule("ip6tables", $"FORWARD ! --source {ClientIPv6} --protocol tcp --dport {EchoServer.DefaultPort} -j DROP");

    private void StopKubeProxy()
    {
        foreach (var node in TestCluster.Nodes)
        {
            var process = TestCluster.Exec(node, "pidof", "kube-proxy").Checked().Trim();
            TestCluster.Exec(node, "kill", "-STOP", process).Checked();
            Lab.Own(new Undo(() => TestCluster.Exec(node, "kill", "-CONT", process).Checked()));
        }
    }

    private void AssertPodsSeeTheClient() => Assert.All(Kubectl.Pods("echo"), pod =>
        Assert.Contains($"[{ClientIPv6}]:", Lab.HostOf(pod).Sh("ss --tcp --numeric state established")));

    private void Upgrade()
    {
        var before = Release.Relays().Select(relay => relay.Name).ToList();
        Kubectl.Patch(Default, """{"spec": {"borderRelay": {"rollout": {"maxUnavailable": 1, "minReadySeconds": 2}}}}""");
        Release.Install("relay.priorityClassName=system-node-critical");
        Kubectl.Poll(() => !Release.Relays().Any(relay => before.Contains(relay.Name)), () => "new relays on all nodes");
        Release.WaitForRelays();
        WaitForPaths(TestCluster.Nodes);
    }
}
