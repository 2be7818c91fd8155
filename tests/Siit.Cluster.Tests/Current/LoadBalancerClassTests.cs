using System.Text.RegularExpressions;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Current;

public sealed class LoadBalancerClassTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private const string Web = "service/web";

    [Fact]
    public void The_manual_s_Service_shows_its_address_and_serves_on_it_until_it_stops_asking()
    {
        var pod = WebServer.Start(Kubectl, "web", "node1");
        var example = Regex.Match(Checkout.Read("docs/services.md"), "```yaml\n(.*?)```", RegexOptions.Singleline).Groups[1].Value;

        Kubectl.Apply(example.Replace("port: 80,", $"port: {WebServer.Port},"));
        ServesOn("192.0.2.80");

        Kubectl.Patch(Web, """
            {"metadata": {"annotations": {"siit.dev/ipv4": "192.0.2.81"}}, "spec": {"externalTrafficPolicy": "Cluster"}}
            """);
        ServesOn("192.0.2.81");

        Kubectl.Patch(Web, """{"metadata": {"annotations": null}, "spec": {"type": "ClusterIP"}}""");
        Kubectl.WaitFor("eam", mappings => !mappings.Items("items").Any());
        Assert.Null(Kubectl.Get(Web).At("status.loadBalancer.ingress"));

        void ServesOn(string address)
        {
            Kubectl.WaitFor(Web, service => service.Text("status.loadBalancer.ingress.0.ip") == address);
            Lab.WaitForPage(address, pod);
        }
    }
}
