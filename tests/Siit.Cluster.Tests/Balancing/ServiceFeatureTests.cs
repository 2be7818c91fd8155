using System.Net.Sockets;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cluster.Tests.Balancing;

/// <summary>The fields of a Service that users expect any load balancer to honour.</summary>
public sealed class ServiceFeatureTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const string Shared = "192.0.2.88";

    [Fact]
    public void Source_ranges_keep_a_client_out_in_both_modes_and_the_address_outlasts_the_switch()
    {
        var pod = WebServer.Start(Kubectl, "web", "node1");
        Kubectl.Apply(Web("web", "auto", WebServer.Port, "loadBalancerSourceRanges: [198.51.100.0/24]"));
        var address = WaitForRange("198.51.100.0/24", isBalanced: true);

        foreach (var mode in (string[])["Relay", "Proxy"])
        {
            Kubectl.Run("annotate", "--overwrite", "service/web", $"siit.dev/balancing={mode}");
            Admit("198.51.100.0/24", mode);
            var before = Refused();
            Assert.Null(Lab.Fetch(address));
            Assert.True(Refused() > before);

            Admit("203.0.113.0/24", mode);
            Lab.WaitForPage(address, pod);
            Assert.NotNull(Kubectl.Get("service/web").Text("status.loadBalancer.ingress.0.ipMode"));
        }

        void Admit(string range, string mode)
        {
            Kubectl.Patch("service/web", $$"""{"spec": {"loadBalancerSourceRanges": ["{{range}}"]} }""");
            Assert.Equal(address, WaitForRange(range, isBalanced: mode == "Relay"));
        }

        string WaitForRange(string range, bool isBalanced) => Kubectl.WaitUntilLive("service-web",
            mapping => mapping.Text("status.sourceRanges.0") == range && mapping.At("status.ports") is not null == isBalanced);

        double Refused() => Lab.Scrape(Release.Relays()[0]).Sum("siit_drops_total", ("reason", "source_not_allowed"));
    }

    [Fact]
    public void Two_Services_share_an_address_that_answers_ping_and_a_stranger_gets_no_port_of_it()
    {
        Lab.Own(new EchoPods(Kubectl));
        Lab.Own(new Undo(() => Lab.Route(Pool, "node1")));
        Lab.Route(Pool, TestCluster.Nodes);
        Kubectl.Apply(
            WebServer.Manifest("web", node: null, replicas: 3) + Web("web", Shared, WebServer.Port, "sessionAffinity: ClientIP") +
            EchoPods.Deployment("echo", replicas: 1) + EchoPods.Service("echo", ipv4: Shared));
        Assert.Equal((Shared, Shared), (Kubectl.WaitForBackends("web", ready: 3), Kubectl.WaitForBackends("echo", ready: 1)));
        var stranger = NewNamespace();
        stranger.Apply(Web("web", Shared, port: 81));
        stranger.WaitForReason("eam/service-web", "Accepted", "Conflict");

        Assert.NotNull(Assert.Single(Enumerable.Range(0, 20).Select(_ => Lab.Fetch(Shared)).Distinct()));
        Lab.Client.ConnectTcp(Shared, EchoPods.Port).Echo();
        Lab.Client.Sh($"ping -n -c 1 -w 20 {Shared}");
        Assert.Equal(SocketError.ConnectionRefused, Assert.Throws<SocketException>(() => Lab.Client.ConnectTcp(Shared, 81)).SocketErrorCode);
        Assert.Equal("Proxy", Kubectl.Get("service/web").Text("status.loadBalancer.ingress.0.ipMode"));
    }

    [Fact]
    public void Under_Proxy_and_Local_a_terminating_pod_serves_while_no_other_is_ready()
    {
        Lab.Own(new EchoPods(Kubectl));
        Kubectl.Apply(EchoPods.Deployment("web", replicas: 1, "node1") + EchoPods.Service("web", "Local").Replace("Relay", "Proxy"));
        var address = WaitUntilProgrammed("service-web").Text("status.ipv4")!;
        using var connections = NewConnections.Frequent(Lab.Client, address, EchoPods.Port);

        Kubectl.Run("scale", "--replicas=0", "deployment/web");
        Kubectl.WaitFor("endpointslices", slices => slices.Text("items.0.endpoints.0.conditions.terminating") == "true");

        // The relays take changes in order, so with a later mapping they have whatever the endpoint's change brought.
        Publish("later");
        connections.AssertNoneFailed();
    }

    private static string Web(string name, string ipv4, int port, string more = "") =>
        EchoPods.Service(name, ipv4: ipv4, port: port, more: more).Replace("targetPort: echo", $"targetPort: {WebServer.Port}");
}
