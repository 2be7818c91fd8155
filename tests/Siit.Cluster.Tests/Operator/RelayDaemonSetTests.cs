using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit.Clusters;
using Siit.TestKit.Relays;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Operator;

public sealed class RelayDaemonSetTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const string DaemonSet = "daemonset/siit-relay-second";

    [Fact]
    public void Two_prefixes_share_a_node_and_one_goes_without_a_trace()
    {
        var (first, firstIPv4) = Publish("first");
        var before = NodeNetwork.Describe(Lab.Nodes["node1"]);

        AddSecondPrefix();
        var (second, secondIPv4) = Publish("second", "translationPrefix: second");

        Assert.Equal(first.Name, Lab.Fetch(firstIPv4));
        Assert.Equal(second.Name, Lab.Fetch(secondIPv4));
        Kubectl.Poll(() => Kubectl.Run("logs", second.Name).Contains("[2001:db8:47::cb00:7132]"), () => "the second prefix in the log");
        Assert.Equal("node1", Assert.Single(Release.Relays("second")).Node);
        Assert.NotEqual(Release.Relays()[0].MetricsEndpoint, Release.Relays("second")[0].MetricsEndpoint);

        Kubectl.Run("delete", "translationprefix/second");

        Kubectl.WaitForReason("eam/second", "Accepted", "PrefixNotFound");
        Kubectl.Poll(() => Release.Kubectl.Try("get", DaemonSet).Error.Contains("NotFound"), () => "the DaemonSet to go");
        NodeNetwork.WaitFor(Lab.Nodes["node1"], before);
        Assert.Equal(first.Name, Lab.Fetch(firstIPv4));
    }

    [Fact]
    public void An_edited_or_deleted_DaemonSet_is_repaired()
    {
        AddSecondPrefix();
        var (pod, ipv4) = Publish("web", "translationPrefix: second");
        var original = Release.Kubectl.Get(DaemonSet);

        Release.Kubectl.Run("set", "image", DaemonSet, "relay=localhost/tools:1");
        WaitForOriginalSpec();
        Release.Kubectl.Run("set", "env", DaemonSet, "ADDED=1");
        WaitForOriginalSpec();
        Release.Kubectl.Run("delete", DaemonSet);
        Release.Kubectl.WaitFor(DaemonSet, set => set.Text("metadata.uid") != original.Text("metadata.uid"));

        Release.WaitForRelays("second", count: 1);
        Lab.WaitForPage(ipv4, pod);

        void WaitForOriginalSpec() => Release.Kubectl.WaitFor(DaemonSet, set => set.Text("spec") == original.Text("spec"));
    }

    private void AddSecondPrefix()
    {
        ResetAfterwards();
        Kubectl.Apply(Manifest.Prefix("second", "prefix: 2001:db8:47::/96", "ipv4Pools: [198.51.100.0/24]",
            "borderRelay: {nodeSelector: {kubernetes.io/hostname: node1}}"));
        Lab.Route("198.51.100.0/24", "node1");
        Release.WaitForRelays("second", count: 1);
    }
}
