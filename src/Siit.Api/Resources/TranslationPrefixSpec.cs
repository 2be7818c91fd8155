using System.Text.Json;
using System.Text.Json.Serialization;

namespace Siit.Api.Resources;

/// <summary>
/// A TranslationPrefix as users write it. Addresses and choices stay text here, so that one bad value is an error about
/// one field, never an object that cannot be read.
/// </summary>
public sealed record TranslationPrefixSpec
{
    public string? Prefix { get; init; }

    [JsonPropertyName("ipv4Pools")]
    public IReadOnlyList<string>? IPv4Pools { get; init; }

    public IReadOnlyList<string>? TranslatableIPv4 { get; init; }

    public IReadOnlyList<string>? DenyIPv4 { get; init; }

    [JsonPropertyName("ipv6Routes")]
    public IReadOnlyList<string>? IPv6Routes { get; init; }

    public IReadOnlyList<string>? IcmpErrorSources { get; init; }

    public string? Icmpv6ErrorSource { get; init; }

    public int? IcmpErrorsPerSecond { get; init; }

    public int? LowestIPv6Mtu { get; init; }

    public string? Hairpinning { get; init; }

    public string? UdpZeroChecksum { get; init; }

    public int? TrafficClass { get; init; }

    public bool? AllowOverlap { get; init; }

    public bool? AllowNonGlobalIPv4 { get; init; }

    public int? AddressRestSeconds { get; init; }

    public LabelSelector? NamespaceSelector { get; init; }

    public BorderRelaySpec? BorderRelay { get; init; }

    public EdgeRelaySpec? EdgeRelay { get; init; }

    public AnnounceSpec? Announce { get; init; }

    public ServicesSpec? Services { get; init; }

    public EgressSpec? Egress { get; init; }
}

/// <summary>Outbound IPv4 for hosts that have no mapping.</summary>
public sealed record EgressSpec
{
    public IReadOnlyList<string>? Sources { get; init; }

    public LabelSelector? NamespaceSelector { get; init; }

    public bool? Nodes { get; init; }

    [JsonPropertyName("ipv4")]
    public IReadOnlyList<string>? IPv4 { get; init; }

    public IReadOnlyList<string>? AllowDestinations { get; init; }

    public int? MaxConnectionsPerSource { get; init; }

    /// <summary>Such as "1024-65535".</summary>
    public string? PortRange { get; init; }
}

/// <summary>How the Services of a cluster are served, unless their annotations say otherwise.</summary>
public sealed record ServicesSpec
{
    public string? Balancing { get; init; }
}

/// <summary>Where a DaemonSet runs. Kubernetes' own types pass through unread.</summary>
public record Placement
{
    public bool? Enabled { get; init; }

    public IReadOnlyDictionary<string, string>? NodeSelector { get; init; }

    public JsonElement? Affinity { get; init; }

    public JsonElement? Tolerations { get; init; }

    public JsonElement? Resources { get; init; }
}

public sealed record BorderRelaySpec : Placement
{
    public RolloutSpec? Rollout { get; init; }

    [JsonPropertyName("ipv4Gateway")]
    public string? IPv4Gateway { get; init; }

    public XdpSpec? Xdp { get; init; }
}

/// <summary>Translating as frames arrive, past the host's firewall.</summary>
public sealed record XdpSpec
{
    public IReadOnlyList<string>? Interfaces { get; init; }
}

public sealed record RolloutSpec
{
    /// <summary>A number of relays, or a percentage such as "25%".</summary>
    public JsonElement? MaxUnavailable { get; init; }

    public int? MinReadySeconds { get; init; }
}

public sealed record EdgeRelaySpec : Placement
{
    public CniSpec? Cni { get; init; }
}

/// <summary>Where the nodes' container runtime keeps its CNI files.</summary>
public sealed record CniSpec
{
    public string? BinDir { get; init; }

    public string? ConfDir { get; init; }
}
