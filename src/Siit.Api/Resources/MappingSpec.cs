using System.Text.Json.Serialization;

namespace Siit.Api.Resources;

/// <summary>An ExplicitAddressMapping as users write it.</summary>
public sealed record MappingSpec
{
    public string? TranslationPrefix { get; init; }

    [JsonPropertyName("ipv4")]
    public string? IPv4 { get; init; }

    [JsonPropertyName("ipv6")]
    public string? IPv6 { get; init; }

    public ServiceReference? ServiceRef { get; init; }

    public LabelSelector? PodSelector { get; init; }
}

public sealed record ServiceReference
{
    public string? Name { get; init; }
}
