using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Anycast;

public sealed class ExcludedNodeTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const string Excluded = "node.kubernetes.io/exclude-from-external-load-balancers";
    private const string OnNode2 = "borderRelay: {nodeSelector: {kubernetes.io/hostname: node2}}";

    private static readonly string[] Resources = ["translationprefix/excluded", "sixrddomain/excluded"];

    [Fact]
    public void Where_every_relay_s_node_is_excluded_the_condition_names_a_field_that_has_them_announce()
    {
        Lab.Own(new Undo(() =>
        {
            Kubectl.Run(["delete", "--ignore-not-found", .. Resources]);
            Kubectl.Run("label", "node/node2", $"{Excluded}-");
            Release.Kubectl.WaitFor("pods", all => !all.Items("items").Any(pod => pod.Text("metadata.name")!.Contains("excluded")));
        }));
        Kubectl.Run("label", "node/node2", $"{Excluded}=");
        Kubectl.Apply(
            Manifest.Resource("TranslationPrefix", "excluded", ["prefix: 2001:db8:47::/96", "ipv4Pools: [203.0.113.128/25]", OnNode2]) +
            Manifest.Resource("SixRdDomain", "excluded",
                ["prefix: 3fff::/32", "ipv4Prefix: 198.51.100.0/24", "borderRelayAddress: 198.51.100.1", OnNode2]));

        foreach (var resource in Resources)
        {
            Kubectl.WaitFor(resource, found => found.Condition("Ready").Text("reason") == "NoRelays" &&
                found.Condition("Ready").Text("message")!.Contains("set spec.announce.fromExcludedNodes to true"));
        }
        Assert.Equal("", Announced(Lab.Nodes["node2"]));

        foreach (var resource in Resources)
            Kubectl.Patch(resource, """{"spec": {"announce": {"fromExcludedNodes": true}}}""");

        foreach (var resource in Resources)
            Kubectl.WaitForReason(resource, "Ready", "RelaysReady");
        Assert.Equal("198.51.100.1\n203.0.113.128/25\n", Announced(Lab.Nodes["node2"]));
    }

    private static string Announced(Host node) => node.Sh("ip -4 route show table all | awk '/table 7755/ {print $1}'");
}
