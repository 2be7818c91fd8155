using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

/// <summary>
/// A ConfigMap in which the controller tells the relays of a prefix which addresses on one node may call out. With one for each node, a
/// pod that comes or goes changes a small object, and relays need no right to read pods.
/// </summary>
internal sealed record CallerList(ObjectId Id, string Prefix, CallerList.Contents Data)
{
    public const string Component = "egress-callers";

    public IEnumerable<IPv6Address> Admitted => Parse(Data.Admitted);

    public IEnumerable<IPv6Address> Refused => Parse(Data.Refused);

    /// <summary>Null for any other ConfigMap.</summary>
    public static CallerList? From(JsonElement item) =>
        item.Labels() is var labels && labels.GetValueOrDefault(WellKnown.ComponentLabel) == Component &&
        labels.GetValueOrDefault(WellKnown.InstanceLabel) is { } prefix
            ? new(item.Id(), prefix, item.Read<Contents>("data") ?? new(null, null, null))
            : null;

    /// <summary>A node's own name may be too long to be a part of it.</summary>
    public static string NameOf(string prefix, string node) => $"siit-egress-{prefix}-{StableHash.Of(node):x16}";

    public static string TextOf(IEnumerable<IPv6Address> addresses) =>
        string.Concat(addresses.Distinct().OrderBy(address => address.Bits).Select(address => $"{address}\n"));

    private static IEnumerable<IPv6Address> Parse(string? text) => (text ?? "").Split('\n').IPv6Addresses();

    /// <param name="Admitted">One address a line, as is <paramref name="Refused"/>.</param>
    public sealed record Contents(string? Node, string? Admitted, string? Refused);
}
