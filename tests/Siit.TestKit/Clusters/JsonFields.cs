using System.Text.Json.Nodes;

namespace Siit.TestKit.Clusters;

/// <summary>Reads Kubernetes objects by paths such as "spec.containers.0.image".</summary>
public static class JsonFields
{
    public static JsonNode? At(this JsonNode? node, string path) => path.Split('.').Aggregate(node,
        (parent, step) => parent is JsonArray array ? array.ElementAtOrDefault(int.Parse(step)) : parent?[step]);

    public static string? Text(this JsonNode? node, string path) => node.At(path)?.ToString();

    /// <summary>Empty if the list is absent.</summary>
    public static IEnumerable<JsonNode> Items(this JsonNode? node, string path) => node.At(path)?.AsArray().OfType<JsonNode>() ?? [];

    public static JsonNode? Condition(this JsonNode node, string type) =>
        node.Items("status.conditions").FirstOrDefault(condition => condition.Text("type") == type);
}
