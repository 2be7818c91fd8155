using System.Text.Json;
using System.Text.Json.Serialization;

namespace Siit.Operator.Kubernetes;

/// <summary>Reads single fields of API objects. What is absent, at any depth, reads as empty.</summary>
internal static class Json
{
    /// <summary>The API server stores objects nested 10,000 deep. With the usual 64, one of them would fail every list.</summary>
    public const int DeepestNesting = 11_000;

    public static JsonSerializerOptions Options { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    public static JsonElement At(this JsonElement element, params ReadOnlySpan<string> path)
    {
        foreach (var name in path)
        {
            if (element.ValueKind != JsonValueKind.Object || !element.TryGetProperty(name, out element))
                return default;
        }

        return element;
    }

    public static string? Text(this JsonElement element, params ReadOnlySpan<string> path) =>
        element.At(path) is { ValueKind: JsonValueKind.String } text ? text.GetString() : null;

    public static long Number(this JsonElement element, params ReadOnlySpan<string> path) =>
        element.At(path) is { ValueKind: JsonValueKind.Number } number && number.TryGetInt64(out var value) ? value : 0;

    public static bool IsTrue(this JsonElement element, params ReadOnlySpan<string> path) =>
        element.At(path).ValueKind == JsonValueKind.True;

    public static IEnumerable<JsonElement> Items(this JsonElement element, params ReadOnlySpan<string> path) =>
        element.At(path) is { ValueKind: JsonValueKind.Array } array ? array.EnumerateArray() : [];

    public static T? Read<T>(this JsonElement element, params ReadOnlySpan<string> path) where T : class =>
        element.At(path) is { ValueKind: JsonValueKind.Object } value ? value.Deserialize<T>(Options) : null;

    public static ObjectId Id(this JsonElement item) =>
        new(item.Text("metadata", "namespace") ?? "", item.Text("metadata", "name") ?? "", item.Text("metadata", "uid") ?? "");

    public static Labels Labels(this JsonElement item) => item.Read<Labels>("metadata", "labels") ?? [];

    public static long Generation(this JsonElement item) => item.Number("metadata", "generation");

    public static DateTimeOffset Created(this JsonElement item) =>
        item.At("metadata", "creationTimestamp") is { ValueKind: JsonValueKind.String } time ? time.GetDateTimeOffset() : default;

    public static bool IsTerminating(this JsonElement item) => item.Text("metadata", "deletionTimestamp") is not null;

    public static string ResourceVersion(this JsonElement item) => item.Text("metadata", "resourceVersion") ?? "";
}
