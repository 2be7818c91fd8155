using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Relay.Edge.Pods;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

internal sealed record PodResource(
    ObjectId Id, DateTimeOffset Created, Labels Labels, string? Node, IPv6Address? Address, bool IsReady, bool IsOnHostNetwork)
{
    public bool WantsEdgeRelay { get; init; }

    /// <summary>The image of the first container. Kept only for the pods of our own DaemonSets.</summary>
    public string? Image { get; init; }

    public ValueList<UnknownName>? UnknownNames { get; init; }

    public static PodResource From(JsonElement item) => new(
        item.Id(),
        item.Created(),
        item.Labels(),
        item.Text("spec", "nodeName"),
        item.Items("status", "podIPs").Select(address => address.Text("ip")).FirstIPv6Address(),
        item.Items("status", "conditions").Any(c => c.Text("type") == "Ready" && c.Text("status") == Condition.True),
        item.IsTrue("spec", "hostNetwork"))
    {
        UnknownNames = Resources.UnknownNames.In(item, Kinds.Pod),
        WantsEdgeRelay = item.Text("metadata", "annotations", PodAnnotations.EdgeRelay) is not null ||
            item.Text("metadata", "annotations", PodAnnotations.Clat) is not null,
        Image = item.Text("metadata", "labels", WellKnown.ManagedByLabel) == WellKnown.Manager
            ? item.Items("spec", "containers").FirstOrDefault().Text("image")
            : null,
    };
}
