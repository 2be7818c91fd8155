using System.Buffers;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Siit.Api.Documents;

namespace Siit.Api.Manifests;

/// <summary>
/// Turns nodes into a spec record by walking the record's JSON metadata, so that a new field needs no code here. What does
/// not fit is reported and left out; the rest is written as JSON, which the serializer then cannot refuse.
/// </summary>
internal sealed class SpecBinder(Manifest manifest, Utf8JsonWriter json, JsonSerializerOptions options)
{
    public static T? Bind<T>(Manifest manifest, Node spec, JsonTypeInfo<T> type)
    {
        ArrayBufferWriter<byte> buffer = new();
        using (Utf8JsonWriter json = new(buffer))
            new SpecBinder(manifest, json, type.Options).Write(spec, typeof(T), "spec");
        return JsonSerializer.Deserialize(buffer.WrittenSpan, type);
    }

    private void Write(Node node, Type type, string path)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        if (node.IsNull)
            json.WriteNullValue();
        else if (type == typeof(JsonElement))
            WriteUntyped(node, path);
        else if (type == typeof(string))
            json.WriteStringValue(manifest.ReadText(node, path));
        else if (type == typeof(bool))
            WriteBoolean(node, path);
        else if (RangeOf(type) is var (lowest, highest))
            WriteInteger(node, path, lowest, highest);
        else
            WriteComposite(node, options.GetTypeInfo(type), path);
    }

    private void WriteComposite(Node node, JsonTypeInfo type, string path)
    {
        switch (type.Kind, node)
        {
            case (JsonTypeInfoKind.Enumerable, ListNode):
                WriteList(node, type.ElementType!, path);
                break;
            case (JsonTypeInfoKind.Enumerable, Scalar):
                Refuse(node, path, $"must be a list, as in [{node.Text}]");
                break;
            case (JsonTypeInfoKind.Dictionary, ObjectNode fields):
                WriteObject(fields, _ => type.ElementType, path);
                break;
            case (JsonTypeInfoKind.Object, ObjectNode fields):
                WriteObject(fields, field => TypeOfProperty(type, field, path), path);
                break;
            default:
                var expected = type.Kind == JsonTypeInfoKind.Enumerable ? "a list" : "an object";
                Refuse(node, path, $"must be {expected}, not {node.Description}");
                break;
        }
    }

    private Type? TypeOfProperty(JsonTypeInfo type, Field field, string path)
    {
        if (type.Properties.FirstOrDefault(property => property.Name == field.Key) is { } known)
            return known.PropertyType;

        var hint = Spelling.Hint(field.Key, type.Properties.Select(property => property.Name));
        manifest.RefuseUnread(field.Line, $"{path}.{field.Key}", $"unknown field: {hint}");
        return null;
    }

    private void WriteObject(ObjectNode node, Func<Field, Type?> typeOf, string path)
    {
        json.WriteStartObject();
        foreach (var field in node.Fields.DistinctBy(field => field.Key))
        {
            if (typeOf(field) is not { } type)
                continue;
            json.WritePropertyName(field.Key);
            Write(field.Value, type, $"{path}.{field.Key}");
        }

        json.WriteEndObject();
    }

    private void WriteList(Node node, Type entryType, string path)
    {
        json.WriteStartArray();
        foreach (var (index, entry) in node.Items.Index())
            Write(entry, entryType, $"{path}[{index}]");
        json.WriteEndArray();
    }

    private void WriteUntyped(Node node, string path)
    {
        if (node is ObjectNode fields)
            WriteObject(fields, _ => typeof(JsonElement), path);
        else if (node is ListNode)
            WriteList(node, typeof(JsonElement), path);
        else if (node is Scalar { Kind: ScalarKind.Boolean })
            WriteBoolean(node, path);
        else if (NumberOf(node) is { } number)
            json.WriteNumberValue(number);
        else
            json.WriteStringValue(node.Text);
    }

    private void WriteBoolean(Node node, string path)
    {
        if (node is Scalar { Kind: ScalarKind.Boolean, Value: var word })
            json.WriteBooleanValue(YamlScalars.IsTrue(word));
        else
            Refuse(node, path, $"must be true or false, not {node.Description}");
    }

    private void WriteInteger(Node node, string path, long lowest, long highest)
    {
        if (node is Scalar { Kind: ScalarKind.Number, Value: ['0', >= '0' and <= '9', ..] })
            Refuse(node, path, $"{node.Text} is ambiguous: kubectl reads it as octal. Write it without the leading zero");
        else if (NumberOf(node) is not { } number || !decimal.IsInteger(number))
            Refuse(node, path, $"must be a whole number, not {node.Description}");
        else if (number < lowest || number > highest)
            Refuse(node, path, $"{node.Text} is out of range");
        else
            json.WriteNumberValue((long)number);
    }

    private void Refuse(Node node, string path, string cause)
    {
        manifest.RefuseUnread(node.Line, path, cause);
        json.WriteNullValue();
    }

    private static (long, long)? RangeOf(Type type) => Type.GetTypeCode(type) switch
    {
        TypeCode.Int32 => (int.MinValue, int.MaxValue),
        TypeCode.UInt32 => (uint.MinValue, uint.MaxValue),
        TypeCode.Int64 => (long.MinValue, long.MaxValue),
        _ => null,
    };

    private static decimal? NumberOf(Node node)
    {
        if (node is not Scalar { Kind: ScalarKind.Number, Value: var text })
            return null;
        if (text is ['0', 'x', .. var digits])
            return ulong.TryParse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out var bits) ? bits : null;
        return decimal.TryParse(text.Replace("_", ""), NumberStyles.Float, CultureInfo.InvariantCulture, out var n) ? n : null;
    }
}
