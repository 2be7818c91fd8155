using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

internal sealed record NodeResource(string Name, string? Zone, ValueList<IPv6Address> Addresses)
{
    /// <summary>The ranges of the node's pod addresses. Empty under a CNI that does its own address management.</summary>
    public ValueList<IPv6Prefix> PodRanges { get; init; } = [];

    /// <summary>The taints that keep a DaemonSet's pod off unless it tolerates them, as KEY=VALUE:EFFECT.</summary>
    public ValueList<string> Taints { get; init; } = [];

    public ObjectId Id { get; init; } = new("", Name, "");

    public ValueList<UnknownName>? UnknownNames { get; init; }

    public static NodeResource From(JsonElement item) => new(
        item.Id().Name,
        item.Text("metadata", "labels", WellKnown.ZoneLabel),
        [.. item.Items("status", "addresses").Select(address => address.Text("address")).IPv6Addresses()])
    {
        Id = item.Id(),
        UnknownNames = Resources.UnknownNames.In(item, Kinds.Node),
        PodRanges = [.. item.Items("spec", "podCIDRs").Select(range => IPv6PrefixOf(range.Text())).OfType<IPv6Prefix>()],
        Taints = [.. item.Items("spec", "taints").Where(KeepsPodsOff).Select(TextOfTaint)],
    };

    // Kubernetes lets every DaemonSet tolerate the taints that it sets itself.
    public static bool KeepsPodsOff(JsonElement taint) => taint.Text("effect") != "PreferNoSchedule" &&
        taint.Text("key")?.StartsWith("node.kubernetes.io/", StringComparison.Ordinal) == false;

    private static string TextOfTaint(JsonElement taint) => taint.Text("value") is { Length: > 0 } value
        ? $"{taint.Text("key")}={value}:{taint.Text("effect")}"
        : $"{taint.Text("key")}:{taint.Text("effect")}";

    private static IPv6Prefix? IPv6PrefixOf(string? text) => IPv6Prefix.TryParse(text, out var prefix, out _) ? prefix : null;
}
