using System.Text.Json.Nodes;
using Siit.TestKit.Clusters;
using Siit.TestKit.Relays;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Fixtures;

/// <summary>A test that starts from <see cref="SiitRelease.Reset"/>, in a namespace of its own.</summary>
[Collection(nameof(SharedCluster))]
public abstract class ClusterTest : IDisposable
{
    private readonly SharedCluster cluster;
    private readonly ITestOutputHelper output;
    private readonly List<Kubectl> namespaces = [];

    protected ClusterTest(SharedCluster cluster, ITestOutputHelper output)
    {
        this.cluster = cluster;
        this.output = output;
        try
        {
            cluster.ResetIfNeeded();
        }
        catch
        {
            output.WriteLine(TestCluster.Diagnose());
            throw;
        }
        Kubectl = NewNamespace();
    }

    /// <summary>In the test's own namespace.</summary>
    protected Kubectl Kubectl { get; }

    protected ClusterLab Lab { get; } = new();

    protected SiitRelease Release => cluster.Release;

    public void Dispose()
    {
        GC.SuppressFinalize(this);
        // xunit does not say whether the test failed, but shows this only if it did.
        output.WriteLine(TestCluster.Diagnose());
        Lab.Dispose();
        TestCluster.StartApiServer();
        foreach (var kubectl in namespaces)
        {
            // A namespace takes seconds to go, and the next test may want these addresses.
            kubectl.Try("delete", "services,eam", "--all", "--wait=false");
            kubectl.Run("delete", "namespace", kubectl.Namespace, "--wait=false");
        }
    }

    /// <summary>Call this before changing the release, a prefix or the router's routes.</summary>
    protected void ResetAfterwards() => cluster.NeedsReset = true;

    /// <summary>Deleted after the test.</summary>
    protected Kubectl NewNamespace()
    {
        var kubectl = new Kubectl($"test-{Guid.NewGuid().ToString()[..8]}");
        kubectl.Run("create", "namespace", kubectl.Namespace);
        namespaces.Add(kubectl);
        return kubectl;
    }

    /// <summary>A mapping to the pod labelled app=APP.</summary>
    protected static string PodMapping(string name, string app, params string[] moreSpec) =>
        Manifest.Resource("ExplicitAddressMapping", name, [$"podSelector: {{matchLabels: {{app: {app}}}}}", .. moreSpec]);

    /// <summary>Starts a web server, maps it, and returns once its mapping, of the same name, is ready.</summary>
    protected (Pod Pod, string IPv4) Publish(string name, params string[] moreSpec)
    {
        var pod = WebServer.Start(Kubectl, name, "node1");
        Kubectl.Apply(PodMapping(name, name, moreSpec));
        return (pod, WaitUntilProgrammed(name).Text("status.ipv4")!);
    }

    protected JsonNode WaitUntilProgrammed(string mapping) => Kubectl.WaitForReason($"eam/{mapping}", "Ready", "Programmed");
}
