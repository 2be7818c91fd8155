using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Routing;
using Xunit.Abstractions;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Anycast;

/// <summary>A test in which the router runs BIRD, and has no route to the relays but those that they announce.</summary>
public abstract class BgpTest(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    protected const string Default = "translationprefix/default";

    protected Bird? Router { get; private set; }

    /// <param name="peer">More fields of the peer, as JSON.</param>
    /// <param name="session">More lines for the router's sessions.</param>
    protected void StartBgp(string peer, string session = "")
    {
        ResetAfterwards();
        Lab.Own(new Undo(() =>
        {
            Lab.Router.Sh("ip -4 route flush proto bird; ip -6 route flush proto bird");
            // Starting afresh is quicker than rolling back node by node.
            Kubectl.Run("delete", Default);
            Release.Kubectl.WaitFor("daemonsets", sets => !sets.Items("items").Any());
            Release.Kubectl.WaitFor("relayreports", reports => !reports.Items("items").Any());
        }));
        Lab.Router.Sh($"ip route delete {Pool}; ip route delete {Prefix}");
        Router = Bird.StartRouter(Lab.Router, TestCluster.Nodes.Select(TestCluster.AddressOf), session);
        Kubectl.Patch(Default, $$"""
            {"spec": {
              "borderRelay": {"rollout": {"maxUnavailable": 3, "minReadySeconds": 0} },
              "announce": {"bgp": {"localASN": 64512,
                  "peers": [{"address": "{{TestCluster.RouterAddress}}", "asn": 64500, {{peer}} }]} }
            } }
            """);
        Kubectl.WaitFor(Default, prefix => prefix.Text("status.bgpSessions") == "3/3");
        WaitForPaths(TestCluster.Nodes);
    }

    /// <summary>Waits until the router sends the pool and the prefix to these nodes and no others.</summary>
    protected void WaitForPaths(params IEnumerable<string> nodes)
    {
        WaitForPaths(Pool, nodes);
        WaitForPaths(Prefix, nodes);
    }

    protected void WaitForPaths(string network, IEnumerable<string> nodes) =>
        Lab.Router.WaitForNextHops(network, nodes.Select(TestCluster.AddressOf));
}
