using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Edge;

public sealed class SidecarTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    [Fact]
    public void The_example_serves_ipv4_with_no_agent()
    {
        Kubectl.Apply(Checkout.Read("deploy/examples/edge/sidecar.yaml")
            .Replace("image: busybox", "image: localhost/tools:1").Replace("image: siit", $"image: {Release.Image}"));

        Lab.WaitForPage("192.0.2.40", Kubectl.WaitForPods("app=legacy", 1)[0]);

        Assert.Contains($"{DataCentre.ClientIPv4}:", Kubectl.Run("logs", "legacy", "--container=application"));
    }
}
