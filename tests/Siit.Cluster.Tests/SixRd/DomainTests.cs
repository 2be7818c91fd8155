using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.SixRd;

public sealed class DomainTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const string Domain = "sixrddomain/isp", Relay = "198.51.100.1";

    [Fact]
    public void A_site_on_IPv4_reaches_a_pod_through_relays_that_announce_by_BGP()
    {
        var manifest = File.ReadAllText(Checkout.PathOf("deploy/examples/6rd-domain.yaml"));
        Lab.Own(new Undo(() =>
        {
            Lab.Router.Sh("ip -4 route flush proto bird; ip -6 route flush proto bird");
            Kubectl.Run("delete", Domain, "--ignore-not-found");
        }));
        var site = Lab.AddHost("site");
        TestKit.Labs.Lab.Attach(site, "198.51.100.66/26", Lab.Router, "198.51.100.65/26");
        Bird.StartRouter(Lab.Router, TestCluster.Nodes.Select(TestCluster.AddressOf));
        Kubectl.Apply(manifest);
        var pod = WebServer.Start(Kubectl, "web", "node1");

        Kubectl.WaitFor(Domain, domain => domain.Text("status.relays") == "3/3" && domain.Text("status.bgpSessions") == "3/3");
        Kubectl.WaitUntilReady(Domain);
        Lab.Router.WaitForNextHops($"{Relay}/32", TestCluster.Nodes.Select(TestCluster.AddressOf));
        var edge = RelayProcess.LaunchEdge(site, RelayProcess.Save(site, manifest), ["--domain", "isp"]).WaitUntilReady();

        Assert.Equal(pod.Name, site.HttpGet($"http://[{pod.Address}]:{WebServer.Port}/")?.Body.Trim());
        Assert.Contains("3fff:0:4200::", Kubectl.Run("logs", pod.Name));
        var relays = Release.Kubectl.Pods("app.kubernetes.io/component=6rd-relay");
        Assert.All(["4to6", "6to4"], direction => Assert.NotEqual(0, Passed(direction)));

        edge.Stop().Checked();
        Kubectl.Run("delete", Domain);
        Lab.Router.WaitForNextHops($"{Relay}/32");
        Wait.Until(() => Lab.Nodes.Values.All(node => node.Netlink.Links.Find("siit6-isp") is null), "the relays' devices to go");

        double Passed(string direction) => relays.Sum(relay => Lab.Scrape(relay).Sum("siit_packets_total", ("direction", direction)));
    }
}
