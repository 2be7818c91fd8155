using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Schema;

/// <summary>The operator reads an absent field as empty, so only the schema can tell that a path is mistyped.</summary>
public sealed class JsonPathTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    [Fact]
    public void Every_path_that_the_operator_reads_is_in_the_API_server_s_schema()
    {
        var schema = ReadSchema();

        // Conflist reads the node's CNI files, which are no API objects.
        var reads = Directory.GetFiles(Checkout.PathOf("src/Siit.Operator"), "*.cs", SearchOption.AllDirectories)
            .Select(path => (Name: Path.GetFileNameWithoutExtension(path), Source: File.ReadAllText(path)))
            .Where(file => file.Name != "Conflist")
            .SelectMany(file => JsonReads.In(file.Name, file.Source))
            .ToList();

        // Only v1beta1 has this field, and Kubernetes 1.25 stopped serving that version.
        if (!schema.Defines("io.k8s.api.discovery.v1beta1.EndpointSlice"))
            reads.RemoveAll(read => read.Path == "EndpointSlice endpoints [] topology kubernetes.io/hostname");

        Assert.Contains(new("PodResource", "Pod status podIPs [] ip", "string"), reads);
        Assert.All(reads, read => Assert.True(schema.Allows(read), $"{read} is not in the schema"));
    }

    [Theory]
    [InlineData("""item.Text("spec", "nodename")""")]
    [InlineData("""item.Text("spec", "hostNetwork")""")]
    [InlineData("""item.Items("status", "podIPs").Select(address => address.Text("IP"))""")]
    public void A_mistyped_path_or_a_wrong_type_is_found(string expression)
    {
        var schema = ReadSchema();

        Assert.Single(JsonReads.In("PodResource", $"var value = {expression};"), read => !schema.Allows(read));
    }

    private OpenApiSchema ReadSchema() => new(Kubectl.Run("get", "--raw", "/openapi/v2"));
}
