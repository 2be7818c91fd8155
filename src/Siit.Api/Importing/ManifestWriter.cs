using System.Text;
using System.Text.Json;
using Siit.Api.Documents;
using Siit.Api.Resources;
using Siit.Translation.Tables;

namespace Siit.Api.Importing;

/// <summary>Writes valid resources as YAML that people will go on to edit.</summary>
internal static class ManifestWriter
{
    public static string Write(string name, string? space, TranslationPrefixSpec spec, IEnumerable<Mapping> mappings)
    {
        StringBuilder yaml = new();
        WriteResource(yaml, ApiGroup.TranslationPrefixKind, name, null,
            JsonSerializer.SerializeToElement(spec, ResourceJson.Default.TranslationPrefixSpec));
        foreach (var mapping in mappings)
        {
            MappingSpec mappingSpec = new() { TranslationPrefix = name, IPv4 = $"{mapping.IPv4}", IPv6 = $"{mapping.IPv6}" };
            WriteResource(yaml, ApiGroup.MappingKind, mapping.Name, space,
                JsonSerializer.SerializeToElement(mappingSpec, ResourceJson.Default.MappingSpec));
        }

        return yaml.ToString();
    }

    private static void WriteResource(StringBuilder yaml, string kind, string name, string? space, JsonElement spec)
    {
        yaml.Append($"---\napiVersion: {ApiGroup.ApiVersion}\nkind: {kind}\nmetadata:\n  name: {Quote(name)}\n");
        if (space is not null)
            yaml.Append($"  namespace: {Quote(space)}\n");
        WriteField(yaml, "", "spec", spec);
    }

    private static void WriteField(StringBuilder yaml, string indent, string key, JsonElement value)
    {
        yaml.Append($"{indent}{key}:");
        if (value.ValueKind == JsonValueKind.Object)
        {
            yaml.Append('\n');
            foreach (var field in value.EnumerateObject())
                WriteField(yaml, $"{indent}  ", field.Name, field.Value);
        }
        else if (value.ValueKind == JsonValueKind.Array)
        {
            yaml.Append('\n').AppendJoin("", value.EnumerateArray().Select(entry => $"{indent}  - {TextOf(entry)}\n"));
        }
        else
        {
            yaml.Append($" {TextOf(value)}\n");
        }
    }

    private static string TextOf(JsonElement value) =>
        value.ValueKind == JsonValueKind.String ? Quote(value.GetString()!) : value.GetRawText();

    // YAML 1.1 has many forms of numbers and dates, and all begin with a digit. None has three dots.
    private static string Quote(string text) =>
        text.Contains(':') || YamlScalars.KindOf(text) != ScalarKind.Text || (char.IsDigit(text[0]) && text.AsSpan().Count('.') < 3)
            ? $"\"{text}\""
            : text;
}
