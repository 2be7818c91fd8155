using System.Net;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Anycast;

public sealed class SteeringTests(SharedCluster cluster, ITestOutputHelper output) : BgpTest(cluster, output)
{
    private const string Excluded = "node.kubernetes.io/exclude-from-external-load-balancers";

    [Fact]
    public void Routes_follow_a_Local_Services_endpoints_and_leave_nodes_that_are_set_aside_or_badly_configured()
    {
        Kubectl.Apply(Services.Manifest("web", "Local") + WebServer.Manifest("web", "node2"));
        StartBgp(""" "holdTimeSeconds": 60, "sourceAddress": "2001:db8:0:1::/64", "med": 50 """);
        Assert.Contains("BGP.med: 50", Router!.Ask($"show route all {Pool}"));
        var ipv4 = WaitUntilProgrammed("service-web").Text("status.ipv4")!;

        foreach (var node in (string[])["node2", "node3"])
        {
            var pod = Services.Move(Kubectl, "web", node);
            var server = new EchoServer(Lab.HostOf(pod), pod.Address!);
            WaitForPaths(ipv4, [node]);
            Lab.WaitForPage(ipv4, pod);
            for (var i = 0; i < 20; i++)
                Lab.Client.ConnectTcp(ipv4, 70).Echo();
            Assert.Equal([ClientIPv6], server.Peers.Distinct());
        }

        Lab.Own(new Undo(() =>
        {
            Kubectl.Run("uncordon", "node3");
            Kubectl.Try("label", "node/node2", $"{Excluded}-");
        }));
        Kubectl.Run("cordon", "node3");
        WaitForPaths("node1", "node2");
        WaitForPaths(ipv4, []);
        Kubectl.WaitForReason("eam/service-web", "Ready", "TargetNotReady");

        Kubectl.Run("label", "node/node2", $"{Excluded}=");
        WaitForPaths("node1");
        Kubectl.WaitForReason(Default, "Redundant", "SingleRelay");

        Kubectl.Run("uncordon", "node3");
        WaitForPaths(ipv4, ["node3"]);

        Kubectl.Run("label", "node/node2", $"{Excluded}-");
        RollOutTheWrongAS();

        Router!.Stop();
        var prefix = Kubectl.WaitFor(Default, found => found.Text("status.bgpSessions") == "0/3");
        Assert.Equal(
            ("SessionsDown", "NoRelays"), (prefix.Condition("Peered").Text("reason"), prefix.Condition("Redundant").Text("reason")));
        Assert.Equal(0, Lab.Scrape(Release.Relays()[0]).Value("siit_bgp_session_up"));
    }

    private void RollOutTheWrongAS()
    {
        Release.WaitForRelays();
        Kubectl.Patch(Default, """
            {"spec": {"borderRelay": {"rollout": {"maxUnavailable": 1}}, "announce": {"bgp": {"localASN": 64513}}}}
            """);

        Kubectl.WaitFor(Default, found => found.Condition("Peered").Text("message")?.Contains("Bad peer AS") == true);

        // While that pod is not ready, Kubernetes touches no other.
        var stuck = Assert.Single(Release.Relays(), pod => !pod.IsReady);
        Assert.Equal(1, Lab.Scrape(stuck).Value("siit_ready"));
        var readiness = Lab.ControlPlane.HttpGet($"http://{stuck.MetricsEndpoint}/readyz");
        Assert.Equal(HttpStatusCode.ServiceUnavailable, readiness?.Status);
        WaitForPaths(TestCluster.Nodes.Except([stuck.Node]));
    }
}
