using System.Text.Json.Serialization;
using Siit.Relay.Border;
using Siit.Relay.Hosting;

namespace Siit.Relay.Status;

/// <summary>One link that a relay answers ARP on.</summary>
/// <param name="Members">The relays that stand for election there.</param>
/// <param name="Addresses">How many IPv4 addresses this relay answers for.</param>
public sealed record Layer2LinkStatus(string Link, IReadOnlyList<string> Members, int Addresses)
{
    /// <summary>Those of the relay's warnings that are about this link.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    internal static List<Layer2LinkStatus>? AllOf(RelaySnapshot relay) => relay.Uplinks.Links
        ?.Select(link => new Layer2LinkStatus(link.Link, link.Members, link.Addresses) { Warnings = link.Warnings }).ToList();
}

/// <param name="IPv4">The egress addresses that this relay owns.</param>
/// <param name="HandedTo">The owner that takes the calls of a relay that has no address.</param>
/// <param name="Drops">Packets, for the reasons that have occurred.</param>
public sealed record EgressStatus(
    [property: JsonPropertyName("ipv4")] IReadOnlyList<string> IPv4, string? HandedTo, long Connections,
    IReadOnlyDictionary<string, long> Drops)
{
    internal static EgressStatus? Of(RelaySnapshot relay) => relay is { Plan: BorderPlan plan, Egress: { } counts }
        ? new(
            [.. plan.Layout.OwnExits.Select(exit => $"{exit.IPv4}")], relay.Uplinks.EgressHop?.ToString(), counts.Connections,
            counts.Drops.Where(drops => drops.Value > 0).ToDictionary())
        : null;
}
