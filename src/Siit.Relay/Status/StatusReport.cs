using System.Text.Json.Serialization;
using Siit.Translation.Addresses;

namespace Siit.Relay.Status;

/// <param name="IntervalSeconds">How long to count for the rates. Zero gives none.</param>
/// <param name="MaxEntries">How many mappings, and routes, of each relay to list.</param>
public sealed record StatusRequest(int IntervalSeconds, int MaxEntries)
{
    public const int MaxIntervalSeconds = 60;

    /// <summary>A flow whose backend each Border Relay is to name.</summary>
    public FlowQuestion? Flow { get; init; }
}

/// <summary>What the relays of a process are doing. This is also the output of <c>siit status -o json</c>.</summary>
public sealed record StatusReport(bool Ready, IReadOnlyList<RelayStatus> Relays)
{
    /// <summary>Why a process is not ready, with the cure, if it knows.</summary>
    public string? Cause { get; init; }
}

public sealed record RelayStatus
{
    public required string Name { get; init; }

    public required string Role { get; init; }

    public required string Device { get; init; }

    /// <summary>"xdp" while XDP is active on some link, else "kernel" while the fast path is attached, and otherwise "tun".</summary>
    public required string Datapath { get; init; }

    public required long TableAgeSeconds { get; init; }

    /// <summary>Under the names of the resource's fields, with the defaults filled in.</summary>
    public required IReadOnlyDictionary<string, string> Settings { get; init; }

    public required int RouteCount { get; init; }

    public required IReadOnlyList<string> Routes { get; init; }

    /// <summary>Balanced ones included.</summary>
    public required int MappingCount { get; init; }

    /// <summary>The busiest first.</summary>
    public required IReadOnlyList<MappingStatus> Mappings { get; init; }

    /// <summary>The busiest first. Null from a relay of release 0.2 or before.</summary>
    public IReadOnlyList<BalancedMappingStatus>? BalancedMappings { get; init; }

    /// <summary>Null until the relay has had a balanced mapping or a hand-over.</summary>
    public FlowTableStatus? FlowTable { get; init; }

    /// <summary>The answer to <see cref="StatusRequest.Flow"/>, from a Border Relay that has a mapping for the address.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FlowStatus? Flow { get; init; }

    /// <summary>Null unless the relay announces on layer 2.</summary>
    public IReadOnlyList<Layer2LinkStatus>? Layer2 { get; init; }

    /// <summary>Null for a relay that names no link for XDP.</summary>
    public XdpStatus? Xdp { get; init; }

    /// <summary>Null for a relay without egress.</summary>
    public EgressStatus? Egress { get; init; }

    public required IReadOnlyList<TrafficStatus> Traffic { get; init; }

    /// <summary>The reasons that have occurred, the most frequent first.</summary>
    public required IReadOnlyList<DropStatus> Drops { get; init; }

    /// <summary>Faults of the host that stop a part of the relay's traffic, each with the cure. Null from a relay of release 0.1.</summary>
    public IReadOnlyList<string>? Warnings { get; init; }
}

/// <summary>A counter, and how fast it grew during the interval.</summary>
public sealed record Tally(long Total, double? PerSecond);

/// <param name="Packets">Null for a mapping past the limit on series.</param>
public sealed record MappingStatus(
    string Name, [property: JsonPropertyName("ipv4")] string IPv4, [property: JsonPropertyName("ipv6")] string IPv6, Tally? Packets)
{
    /// <summary>Null for every client.</summary>
    public IReadOnlyList<string>? SourceRanges { get; init; }

    /// <summary>The host that is handing the address over, or null.</summary>
    public string? PreviousIPv6 { get; init; }

    internal static IReadOnlyList<string>? TextOf(IPv4PrefixSet? ranges) => ranges?.Select(range => $"{range}").ToList();
}

/// <param name="PacketsInKernel">The part of the packets that the fast path carried.</param>
public sealed record TrafficStatus(string Direction, Tally Packets, Tally Bytes, Tally PacketsInKernel)
{
    /// <summary>The part of <see cref="PacketsInKernel"/> that XDP sent on. Null for a relay that names no link for XDP.</summary>
    public Tally? PacketsInXdp { get; init; }
}

public sealed record DropStatus(string Reason, Tally Packets, string Cause, string Cure, IReadOnlyList<RecentDrop> Recent);

public sealed record RecentDrop(DateTimeOffset Time, string Packet, string Explanation);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(StatusRequest))]
[JsonSerializable(typeof(StatusReport))]
public sealed partial class StatusJson : JsonSerializerContext;
