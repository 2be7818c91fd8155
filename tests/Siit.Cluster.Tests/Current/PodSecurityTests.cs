using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit.Clusters;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Current;

public sealed class PodSecurityTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    [Fact]
    public void Only_the_relays_need_the_privileged_level()
    {
        Assert.Contains("siit-relay-default", PodsThatViolate("baseline"));
        Assert.DoesNotContain("siit-controller", PodsThatViolate("restricted"));
    }

    private string PodsThatViolate(string level)
    {
        var result = Kubectl.Try("label", "--dry-run=server", "--overwrite",
            $"namespace/{SiitRelease.Namespace}", $"pod-security.kubernetes.io/enforce={level}");
        result.Checked();
        return result.Error;
    }
}
