using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using System.Text.RegularExpressions;
using Siit.Api.Resources;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.Translation.Tables;

namespace Siit.Operator.Tests.Contracts;

/// <summary>Holds crds/ to the C# types. The cluster tests, which have Helm, hold the chart and deploy/ to crds/.</summary>
public sealed class SchemaTests
{
    private static readonly JsonSerializerOptions Options = new(Json.Options) { TypeInfoResolver = new DefaultJsonTypeInfoResolver() };

    // The two kinds share these records, and the rules of a domain refuse the fields.
    private static readonly string[] OnlyForPrefixes =
        ["sixrddomains.spec.announce.layer2", "sixrddomains.spec.borderRelay.ipv4Gateway", "sixrddomains.spec.borderRelay.xdp"];

    public static TheoryData<string> Plurals =>
        [.. Directory.GetFiles(Checkout.PathOf("crds")).Select(file => Path.GetFileNameWithoutExtension(file))];

    // The API server drops a field that the schema lacks, so the controller would write it for ever.
    [Theory]
    [InlineData("translationprefixes", "spec", typeof(TranslationPrefixSpec))]
    [InlineData("translationprefixes", "status", typeof(PrefixStatus))]
    [InlineData("explicitaddressmappings", "spec", typeof(MappingSpec))]
    [InlineData("explicitaddressmappings", "status", typeof(MappingResourceStatus))]
    [InlineData("sixrddomains", "spec", typeof(SixRdDomainSpec))]
    [InlineData("sixrddomains", "status", typeof(DomainStatus))]
    [InlineData("addressblocks", "spec", typeof(BlockSpec))]
    [InlineData("relayreports", "report", typeof(RelayReport))]
    public void A_schema_has_the_fields_and_types_of_its_record(string plural, string field, Type type) =>
        AssertAgree(SchemaOf(plural).At($"properties.{field}")!, type, $"{plural}.{field}");

    [Theory]
    [InlineData("hairpinning", typeof(Hairpinning))]
    [InlineData("udpZeroChecksum", typeof(UdpZeroChecksum))]
    public void A_choice_has_the_members_of_its_enum(string field, Type type) => Assert.Equal(
        Enum.GetNames(type), SchemaOf("translationprefixes").Items($"properties.spec.properties.{field}.enum").Select(name => $"{name}"));

    [Theory]
    [MemberData(nameof(Plurals))]
    public void The_operator_knows_each_kind_by_its_names(string plural)
    {
        var spec = CrdOf(plural).At("spec");

        Assert.Contains(
            new ResourceKind($"{spec.Text("group")}/{spec.Text("versions.0.name")}", spec.Text("names.kind")!, spec.Text("names.plural")!),
            typeof(Kinds).GetFields().Select(field => field.GetValue(null)));
    }

    [Theory]
    [MemberData(nameof(Plurals))]
    public void Each_printer_column_shows_a_field_that_exists(string plural) => Assert.All(
        CrdOf(plural).Items("spec.versions.0.additionalPrinterColumns").Select(column => column.Text("jsonPath")!)
            .Where(path => !path.StartsWith(".metadata.", StringComparison.Ordinal)),
        path => Assert.NotNull(SchemaOf(plural).At(
            Regex.Replace(path, @"\[.*\]", "#").Replace(".", ".properties.").Replace("#", ".items")[1..])));

    [Theory]
    [MemberData(nameof(Plurals))]
    public void The_chart_has_the_same_CRD_and_it_needs_nothing_past_Kubernetes_1_20(string plural)
    {
        var text = Checkout.Read($"crds/{plural}.yaml");

        Assert.True(text == Checkout.Read($"charts/siit/files/crds/{plural}.yaml"), "Run `make manifests`");
        Assert.DoesNotContain("x-kubernetes-validations", text);
    }

    // The API server has its own text for these three, and refuses a description of metadata.
    [Theory]
    [MemberData(nameof(Plurals))]
    public void Every_field_has_a_description_for_kubectl_explain(string plural)
    {
        var fields = FieldsOf(SchemaOf(plural)!, "").Where(field => field.Path.Split('.')[1] is not ("apiVersion" or "kind" or "metadata"));

        Assert.Contains(fields, field => field.Path is ".status.conditions.reason" or ".report.sessions.peer" or ".spec.addresses.freed");
        Assert.Empty(fields.Where(field => string.IsNullOrWhiteSpace(field.Schema.Text("description"))).Select(field => field.Path));
    }

    private static IEnumerable<(string Path, JsonNode Schema)> FieldsOf(JsonNode schema, string path) =>
        (schema["items"] ?? schema["additionalProperties"]) is { } element
            ? FieldsOf(element, path)
            : (schema["properties"]?.AsObject() ?? []).SelectMany(field =>
                FieldsOf(field.Value!, $"{path}.{field.Key}").Prepend(($"{path}.{field.Key}", field.Value!)));

    private static JsonNode CrdOf(string plural) => Yaml.Parse(Checkout.Read($"crds/{plural}.yaml"));

    private static JsonNode? SchemaOf(string plural) => CrdOf(plural).At("spec.versions.0.schema.openAPIV3Schema");

    private static void AssertAgree(JsonNode schema, Type type, string path)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        if (type == typeof(JsonElement) || schema.At("x-kubernetes-preserve-unknown-fields") is not null)
        {
            Assert.Matches("x-kubernetes-(preserve-unknown-fields|int-or-string)", schema.ToJsonString());
            return;
        }

        var info = Options.GetTypeInfo(type);
        Assert.Equal($"{path}: {JsonTypeOf(info)}", $"{path}: {schema.Text("type")}");
        if (info.ElementType is { } element)
            AssertAgree(schema[info.Kind == JsonTypeInfoKind.Dictionary ? "additionalProperties" : "items"]!, element, $"{path}[]");
        if (info.Kind != JsonTypeInfoKind.Object)
            return;

        var fields = info.Properties.Where(field => field.AttributeProvider?.IsDefined(typeof(JsonIgnoreAttribute), false) != true)
            .Where(field => !OnlyForPrefixes.Contains($"{path}.{field.Name}"))
            .ToDictionary(field => field.Name, field => field.PropertyType);
        Assert.Equal(
            fields.Keys.Select(name => $"{path}.{name}").Order(),
            schema["properties"]!.AsObject().Select(field => $"{path}.{field.Key}").Order());
        foreach (var (name, fieldType) in fields)
            AssertAgree(schema["properties"]![name]!, fieldType, $"{path}.{name}");
    }

    private static string JsonTypeOf(JsonTypeInfo info) => (info.Kind, Type.GetTypeCode(info.Type)) switch
    {
        (JsonTypeInfoKind.Enumerable, _) => "array",
        (not JsonTypeInfoKind.None, _) => "object",
        (_, TypeCode.Boolean) => "boolean",
        (_, >= TypeCode.SByte and <= TypeCode.UInt64) => "integer",
        _ => "string",
    };
}
