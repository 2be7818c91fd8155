using System.Text.Json.Serialization;

namespace Siit.Api.Resources;

/// <summary>The fields of each spec, known at compile time. Manifests are read by walking this.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(TranslationPrefixSpec))]
[JsonSerializable(typeof(MappingSpec))]
[JsonSerializable(typeof(SixRdDomainSpec))]
internal sealed partial class ResourceJson : JsonSerializerContext;
