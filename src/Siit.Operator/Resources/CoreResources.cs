using System.Text.Json;
using Siit.Operator.Framework;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

internal sealed record NamespaceResource(string Name, Labels Labels)
{
    public static NamespaceResource From(JsonElement item)
    {
        var (name, labels) = (item.Id().Name, item.Labels());

        // Kubernetes adds this itself from 1.21 on.
        labels["kubernetes.io/metadata.name"] = name;
        return new(name, labels);
    }
}

/// <param name="Withdrawal">Why relays on this node must not announce, or null if they may.</param>
internal sealed record NodeResource(string Name, string? Zone, string? Withdrawal, ValueList<IPv6Address> Addresses)
{
    /// <summary>Where its pods' addresses come from. Empty under a CNI that keeps its own books.</summary>
    public ValueList<IPv6Prefix> PodRanges { get; init; } = [];

    public static NodeResource From(JsonElement item) => new(
        item.Id().Name,
        item.Text("metadata", "labels", WellKnown.ZoneLabel),
        item.IsTrue("spec", "unschedulable") ? "the node is cordoned"
        : item.Text("metadata", "labels", WellKnown.ExcludedNodeLabel) is null ? null
        : $"the node is labelled {WellKnown.ExcludedNodeLabel}",
        [.. item.Items("status", "addresses").Select(address => address.Text("address")).IPv6Addresses()])
    {
        PodRanges = [.. item.Items("spec", "podCIDRs").Select(range => IPv6PrefixOf(range.Text())).OfType<IPv6Prefix>()],
    };

    private static IPv6Prefix? IPv6PrefixOf(string? text) => IPv6Prefix.TryParse(text, out var prefix, out _) ? prefix : null;
}

internal sealed record PodResource(
    ObjectId Id, DateTimeOffset Created, Labels Labels, string? Node, IPv6Address? Address, bool IsReady, bool IsOnHostNetwork)
{
    /// <summary>
    /// Null for a pod that has ended or is being deleted. Its address can go to another pod before the object is gone.
    /// </summary>
    public static PodResource? From(JsonElement item) =>
        item.IsTerminating() || item.Text("status", "phase") is "Succeeded" or "Failed" ? null : new(
            item.Id(),
            item.Created(),
            item.Labels(),
            item.Text("spec", "nodeName"),
            item.Items("status", "podIPs").Select(address => address.Text("ip")).FirstIPv6Address(),
            item.Items("status", "conditions").Any(c => c.Text("type") == "Ready" && c.Text("status") == Condition.True),
            item.IsTrue("spec", "hostNetwork"));
}

internal static class AddressLists
{
    public static IEnumerable<IPv6Address> IPv6Addresses(this IEnumerable<string?> texts)
    {
        foreach (var text in texts)
        {
            if (IPv6Address.TryParse(text, out var address, out _))
                yield return address;
        }
    }

    public static IPv6Address? FirstIPv6Address(this IEnumerable<string?> texts) =>
        texts.IPv6Addresses().Cast<IPv6Address?>().FirstOrDefault();
}
