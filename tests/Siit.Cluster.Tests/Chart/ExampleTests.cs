using System.Text.RegularExpressions;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Chart;

public sealed class ExampleTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    [Fact]
    public void The_API_server_takes_every_example() => Assert.Contains("translationprefix.siit.dev/blue created",
        Kubectl.Run("apply", "--dry-run=server", "--recursive", "--filename", Checkout.PathOf("deploy/examples")));

    [Theory]
    [InlineData("every-field.yaml")]
    [InlineData("bgp.yaml")]
    [InlineData("ivi.yaml")]
    public void The_API_server_takes_the_first_release_s_manifests(string name) => Assert.Contains("created (server dry run)",
        Kubectl.Run("apply", "--dry-run=server", "--filename", Checkout.PathOf($"tests/compatibility/v1alpha1/{name}")));

    [Theory]
    [InlineData("charts/siit/templates/NOTES.txt")]
    [InlineData("docs/install.md")]
    public void The_manifests_that_users_paste_work(string file)
    {
        var pod = WebServer.Start(Kubectl, "web", "node1");

        Kubectl.Apply(Assert.Single(Regex.Matches(Checkout.Read(file), "<<END\n(.*?)\nEND\n", RegexOptions.Singleline)).Groups[1].Value);

        Assert.Equal(pod.Name, Lab.Fetch(WaitUntilProgrammed("web").Text("status.ipv4")!));
    }
}
