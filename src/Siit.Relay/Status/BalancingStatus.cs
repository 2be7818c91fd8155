using System.Text.Json.Serialization;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Relay.Status;

/// <param name="SourceRanges">Null for every client.</param>
/// <param name="SessionAffinity">"ClientIP" or "None".</param>
/// <param name="Packets">Null for a mapping past the limit on series.</param>
public sealed record BalancedMappingStatus(
    string Name,
    [property: JsonPropertyName("ipv4")] string IPv4,
    IReadOnlyList<string>? SourceRanges,
    string SessionAffinity,
    IReadOnlyList<BalancedPortStatus> Ports,
    Tally? Packets)
{
    internal const string ClientAffinity = "ClientIP";

    internal static BalancedMappingStatus Of(BalancedMapping mapping, Tally? packets = null) => new(
        mapping.Name,
        $"{mapping.IPv4}",
        MappingStatus.TextOf(mapping.SourceRanges),
        mapping.HasClientAffinity ? ClientAffinity : "None",
        [.. mapping.Ports.Select(BalancedPortStatus.Of)],
        packets);
}

/// <param name="Protocol">"TCP" or "UDP".</param>
public sealed record BalancedPortStatus(string Protocol, int Port, IReadOnlyList<BalancedBackendStatus> Backends)
{
    internal static BalancedPortStatus Of(BalancedPort port) =>
        new(NameOf(port.Protocol), port.Port, [.. port.Backends.Select(BalancedBackendStatus.Of)]);

    internal static string NameOf(IPProtocol protocol) => protocol.ToString().ToUpperInvariant();
}

/// <param name="State">"Ready", "Terminating" or "NotReady".</param>
public sealed record BalancedBackendStatus(string Address, int Port, string State)
{
    public override string ToString() => $"[{Address}]:{Port}";

    internal static BalancedBackendStatus Of(Backend backend) => new($"{backend.Address}", backend.Port, $"{backend.State}");
}

/// <param name="Flows">The flows that no new one can evict.</param>
/// <param name="Unplaced">How often a flow was not remembered, for lack of room.</param>
public sealed record FlowTableStatus(int Capacity, int Flows, long Unplaced)
{
    /// <summary>It is in a bpffs, and so outlives a restart.</summary>
    public bool IsPinned { get; init; }
}
