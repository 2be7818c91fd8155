using System.Text.Json.Nodes;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Chart;

/// <summary>tests/compatibility/README.md has the rules.</summary>
public sealed class CompatibilityTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private static readonly string Folder = Checkout.PathOf("tests/compatibility/v1alpha1");

    [Fact]
    public void The_API_server_takes_every_fixture_and_drops_no_field()
    {
        var api = new ApiServer(Lab);
        var fixtures = Directory.GetFiles(Folder).Where(file => Path.GetExtension(file) is ".yaml" or ".json")
            .Select(File.ReadAllText)
            // Compiled with a later Go, as ours is, Kubernetes 1.20 takes an empty string for null.
            .SelectMany(text => Yaml.Documents(ClusterScript.Kubernetes == "1.20" ? text.Replace(": \"\"", ": \"x\"") : text))
            .SelectMany(document => document["items"] is null ? [document] : document.Items("items"))
            .Where(item => item.Text("apiVersion") == "siit.dev/v1alpha1").ToList();
        var resources = api.Get(ApiServer.Siit).Items("resources").ToList();
        Assert.Contains(fixtures, item => item["status"] is not null);

        // Every write of a fixture is a dry run, so that the controller acts on none of them.
        Assert.All(fixtures, item =>
        {
            var resource = resources.First(one => one.Text("kind") == item.Text("kind") && !one.Text("name")!.Contains('/'));
            var scope = resource.Text("namespaced") == "true" ? $"namespaces/{Kubectl.Namespace}/" : "";
            var path = $"{ApiServer.Siit}/{scope}{resource["name"]}";
            item["metadata"] = new JsonObject { ["name"] = "fixture" };
            var created = api.Create($"{path}?dryRun=All", item);
            AssertSame(item["spec"] ?? item["report"], created["spec"] ?? created["report"]);
            if (item["status"] is { } status)
                AssertSame(status, StatusAsStored(api, path, item));
        });
    }

    private static void AssertSame(JsonNode? written, JsonNode? stored) =>
        Assert.True(JsonNode.DeepEquals(written, stored), $"{written}\nbecame\n{stored}");

    // A status needs an object to go on. The controller refuses this one, whatever its kind.
    private static JsonNode? StatusAsStored(ApiServer api, string path, JsonNode item)
    {
        api.Create(path, item.Text("kind")!, "fixture", item.Text("kind") switch
        {
            "ExplicitAddressMapping" => new { ipv6 = "::1" },
            _ => new { prefix = "::1" },
        });
        try
        {
            return api.Patch($"{path}/fixture/status?dryRun=All", new { op = "add", path = "/status", value = item["status"] })["status"];
        }
        finally
        {
            api.Delete($"{path}/fixture");
        }
    }
}
