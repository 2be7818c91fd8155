using System.Text.Json;
using Siit.Operator.Framework;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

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
