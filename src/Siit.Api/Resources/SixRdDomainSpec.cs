using System.Text.Json.Serialization;

namespace Siit.Api.Resources;

/// <summary>A SixRdDomain as users write it.</summary>
public sealed record SixRdDomainSpec
{
    public string? Prefix { get; init; }

    [JsonPropertyName("ipv4Prefix")]
    public string? IPv4Prefix { get; init; }

    public string? BorderRelayAddress { get; init; }

    public int? Mtu { get; init; }

    public bool? Anycast { get; init; }

    public int? TrafficClass { get; init; }

    public IReadOnlyList<string>? DenyIPv4 { get; init; }

    public int? IcmpErrorsPerSecond { get; init; }

    public BorderRelaySpec? BorderRelay { get; init; }

    public AnnounceSpec? Announce { get; init; }
}
