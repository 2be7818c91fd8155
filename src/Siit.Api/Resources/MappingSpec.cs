using System.Text.Json.Serialization;

namespace Siit.Api.Resources;

/// <summary>An ExplicitAddressMapping as users write it. Its own lists are compared by their entries.</summary>
public sealed record MappingSpec
{
    public string? TranslationPrefix { get; init; }

    [JsonPropertyName("ipv4")]
    public string? IPv4 { get; init; }

    [JsonPropertyName("ipv6")]
    public string? IPv6 { get; init; }

    public ServiceReference? ServiceRef { get; init; }

    public LabelSelector? PodSelector { get; init; }

    public IReadOnlyList<string>? Backends { get; init; }

    public IReadOnlyList<PortSpec>? Ports { get; init; }

    public IReadOnlyList<string>? SourceRanges { get; init; }

    public string? SessionAffinity { get; init; }

    public bool Equals(MappingSpec? other) => other is not null &&
        TranslationPrefix == other.TranslationPrefix &&
        IPv4 == other.IPv4 &&
        IPv6 == other.IPv6 &&
        ServiceRef == other.ServiceRef &&
        PodSelector == other.PodSelector &&
        HaveSameEntries(Backends, other.Backends) &&
        HaveSameEntries(Ports, other.Ports) &&
        HaveSameEntries(SourceRanges, other.SourceRanges) &&
        SessionAffinity == other.SessionAffinity;

    public override int GetHashCode() => HashCode.Combine(TranslationPrefix, IPv4, IPv6, ServiceRef);

    private static bool HaveSameEntries<T>(IReadOnlyList<T>? left, IReadOnlyList<T>? right) =>
        left is null || right is null ? left == right : left.SequenceEqual(right);
}

/// <summary>One port of a mapping with backends.</summary>
public sealed record PortSpec
{
    public string? Protocol { get; init; }

    public int? Port { get; init; }

    public int? TargetPort { get; init; }
}

public sealed record ServiceReference
{
    public string? Name { get; init; }
}
