using System.Text.Json.Nodes;

namespace Siit.Cluster.Tests.Schema;

/// <summary>The API server's answer to /openapi/v2.</summary>
internal sealed class OpenApiSchema(string document)
{
    private readonly JsonObject definitions = JsonNode.Parse(document)!["definitions"]!.AsObject();

    public bool Defines(string fullName) => definitions.ContainsKey(fullName);

    /// <summary>Whether some served version of the kind has this path, with this type.</summary>
    public bool Allows(JsonRead read)
    {
        var steps = read.Path.Split(' ');
        return definitions.Where(definition => definition.Key.EndsWith($".{steps[0]}", StringComparison.Ordinal))
            .Select(definition => steps.Skip(1).Aggregate(definition.Value, Descend))
            .Any(field => field is not null && (read.Type is null || read.Type == ((string?)field["type"] ?? "object")));
    }

    private JsonNode? Descend(JsonNode? schema, string step)
    {
        var field = step == "[]" ? schema?["items"] : schema?["properties"]?[step] ?? schema?["additionalProperties"];
        return (string?)field?["$ref"] is { } reference ? definitions[reference.Split('/')[^1]] : field;
    }
}
