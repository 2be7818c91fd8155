using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Xunit.Abstractions;
using static Siit.Cluster.Tests.Edge.EdgeWorkloads;

namespace Siit.Cluster.Tests.Edge;

/// <summary>On each of these nodes siit works, or it names a cure. The tests follow that cure.</summary>
public sealed class UnusualNodeTests(SharedCluster cluster, ITestOutputHelper output) : EdgeClusterTest(cluster, output)
{
    private const string CniFolders = "/opt/cni/bin /etc/cni/net.d", Clat = "siit.dev/clat: 64:ff9b::/96";

    [Fact]
    public void A_node_with_a_taint_and_CNI_folders_that_are_another_user_s_or_noexec()
    {
        Lab.Own(new Undo(() =>
        {
            Kubectl.Try("taint", "node", Node, "team-");
            OnNode($"umount /opt/cni/bin || true; chown -R 0:0 {CniFolders}");
        }));
        Kubectl.Run("taint", "node", Node, "team=db:NoSchedule");
        OnNode($"rm -f /opt/cni/bin/siit; chown -R 1001:127 {CniFolders}");

        WithEdgeRelaysEnabled(() =>
        {
            Kubectl.Apply(Idle("clat", Clat));
            WaitForEvent(Kubectl, "clat", "NoEdgeAgent", "spec.edgeRelay.tolerations cover its taints, team=db:NoSchedule");

            Kubectl.Patch(Default, """{"spec": {"edgeRelay": {"tolerations": [{"key": "team", "operator": "Exists"}]}}}""");
            Kubectl.WaitForReason(Default, "EdgeReady", "RelaysReady");
            WaitForEvent(Kubectl, "clat", "EdgeRelayStarted", "192.0.0.4");
            Assert.Equal("1001:127\n", OnNode($"grep -q siit {Conflist}; stat --format=%u:%g {Conflist}"));

            OnNode("mount --bind -o noexec /opt/cni/bin /opt/cni/bin");
            Release.Kubectl.Run("rollout", "restart", "daemonset/siit-edge");
            Assert.Contains("noexec", Kubectl.WaitForReason(Default, "EdgeReady", "CniNotChained").Condition("EdgeReady").Text("message"));
            Assert.DoesNotContain("siit", OnNode($"cat {Conflist}"));
            Assert.Equal("192.0.0.4/32", IPv4Of(Lab.HostOf(Running("clat"))));
        });
    }

    /// <summary>Debian 12 has crun 1.8.</summary>
    [Fact]
    public void A_node_whose_crun_denies_the_TUN_device()
    {
        ResetAfterwards();
        Lab.Own(new Undo(() => TestCluster.UseRuntime(Node, "runc")));
        Kubectl.Patch(Default, $$"""
            {"spec": {"borderRelay": {"nodeSelector": {"kubernetes.io/hostname": "{{Node}}"} } } }
            """);
        Release.WaitForRelays(count: 1);
        Lab.Route(TestKit.Labs.DataCentre.Pool, Node);
        Lab.Route(TestKit.Labs.DataCentre.Prefix, Node);
        var (web, ipv4) = Publish("web");
        TestCluster.UseRuntime(Node, "crun");
        Release.Kubectl.Run("rollout", "restart", "daemonset/siit-relay-default");

        WithEdgeRelays(() =>
        {
            Kubectl.Apply(Idle("clat", Clat));
            WaitForEvent(Kubectl, "clat", "EdgeRelayFailed", "relay.privileged");
            Kubectl.WaitFor(Default, prefix => prefix.Condition("Ready").Text("message")!.Contains("relay.privileged"));

            Release.Install("relay.privileged=true");

            Kubectl.WaitForReason(Default, "Ready", "RelaysReady");
            Lab.WaitForPage(ipv4, web);
            Assert.Equal("192.0.0.4/32", IPv4Of(Lab.HostOf(Running("clat"))));
        });
    }
}
