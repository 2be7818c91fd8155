using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Operator;

public sealed class FirstUseTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    [Fact]
    public void An_IPv4_client_fetches_a_page_from_a_pod_and_then_from_its_replacement()
    {
        Assert.Empty(Lab.Client.Sh("ip -6 address"));
        Assert.All(Lab.Nodes.Values, node => Assert.Empty(node.Sh("ip -4 address show dev eth0")));
        var pod = WebServer.Start(Kubectl, "web", "node1");

        Kubectl.Run("apply", "--filename", Checkout.PathOf("deploy/examples/mappings.yaml"));
        Kubectl.WaitUntilReady("eam/web", "eam/mail");

        // No retry: Ready means that packets pass.
        Assert.Equal(pod.Name, Lab.Fetch("192.0.2.1"));
        Kubectl.Poll(() => Kubectl.Run("logs", pod.Name).Contains($"[{DataCentre.ClientIPv6}]"), () => "the client in the pod's log");
        Assert.Matches($@"{Kubectl.Namespace} +web +192\.0\.2\.1 +{pod.Address} +3/3 +True +Programmed", Kubectl.Run("get", "eam", "-A"));

        Kubectl.Run("delete", "pod", pod.Name, "--wait=false");
        var replacement = Kubectl.WaitForPods("app=web", 1)[0];

        Assert.NotEqual(pod.Address, replacement.Address);
        Lab.WaitForPage("192.0.2.1", replacement);
        Assert.Equal(replacement.Name, Kubectl.Get("eam/web").Text("status.pod"));
    }

    [Fact]
    public void A_pod_that_ends_is_unmapped_and_its_mapping_keeps_the_IPv4_address()
    {
        var (_, ipv4) = Publish("web");

        Kubectl.Run("delete", "deployment/web");

        var mapping = Kubectl.WaitForReason("eam/web", "Ready", "NoTarget");
        Assert.Null(mapping.Text("status.ipv6"));
        Assert.Equal(ipv4, mapping.Text("status.ipv4"));
    }

    [Fact]
    public void Adding_changing_and_deleting_a_mapping_restarts_no_relay()
    {
        var relays = Release.Relays().Select(relay => relay.ContainerId).ToList();
        var generation = Release.Kubectl.Get("daemonset/siit-relay-default").Text("metadata.generation");

        var (pod, _) = Publish("web", "ipv4: 192.0.2.10");
        Kubectl.Patch("eam/web", """{"spec": {"ipv4": "192.0.2.11"}}""");
        WaitUntilProgrammed("web");
        Assert.Equal(pod.Name, Lab.Fetch("192.0.2.11"));
        Assert.Null(Lab.Fetch("192.0.2.10"));
        Kubectl.Run("delete", "eam/web");
        Wait.Until(() => Lab.Fetch("192.0.2.11") is null, "the deleted mapping to stop working");

        Assert.Equal(relays, Release.Relays().Select(relay => relay.ContainerId));
        Assert.Equal(generation, Release.Kubectl.Get("daemonset/siit-relay-default").Text("metadata.generation"));
    }
}
